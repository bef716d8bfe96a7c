package colour

import (
	"image/color"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func graded(f *frame.Frame, outline frame.Plane, s Settings) *frame.Frame {
	var g Grade
	f = Copy(f)
	g.Measure(face.Measure(f, outline))
	g.Apply(f, s, ease.Cut)
	return f
}

func skinOf(f *frame.Frame) tone.Tint {
	part := Part(f, Cheek)
	return tone.Pixel{Y: part.Y.Pix[0], U: part.U.Pix[0], V: part.V.Pix[0]}.Tint()
}

func TestACastGoesAndEverySkinKeepsItsTone(t *testing.T) {
	for _, skin := range SkinTones {
		for _, wall := range []color.RGBA{{170, 170, 170, 255}, {200, 180, 150, 255}, {110, 150, 200, 255}, {170, 70, 60, 255}} {
			f, outline := Sitter(skin, color.Gray{150}, wall)
			if Largest(graded(f, outline, Settings{WhiteBalance: true}), f) != 0 {
				t.Errorf("%v before %v is changed in white light", skin, wall)
			}
			for _, lamp := range [][2]float64{{1.08, 0.8}, {0.87, 1.12}, {0.9, 0.9}} {
				cast := Tinted(f, lamp[0], lamp[1])
				left := skinOf(graded(cast, outline, Settings{WhiteBalance: true})).Minus(skinOf(f)).Size() / skinOf(cast).Minus(skinOf(f)).Size()
				if left > 0.4 {
					t.Errorf("%v before %v keeps %.2f of the cast %v", skin, wall, left, lamp)
				}
			}
		}
	}
}

func TestTheSlidersGoTheWayThatTheySay(t *testing.T) {
	f, outline := Sitter(SkinTones[1], color.Gray{50}, color.Gray{170})
	for _, sign := range []float64{-1, 1} {
		warm := Part(graded(f, outline, Settings{Warmth: sign}), Wall)
		bold := graded(f, outline, Settings{Contrast: sign})
		span := func(f *frame.Frame) float64 { return Mean(Part(f, Wall).Y) - Mean(Part(f, Eyes).Y) }
		if sign*(Mean(warm.V)-Mean(warm.U)) < 12 || sign*(span(bold)-span(f)) < 15 {
			t.Errorf("%g: the wall has %g and %g, and the span is %g", sign, Mean(warm.U), Mean(warm.V), span(bold))
		}
	}
	if grey, rich := skinOf(graded(f, outline, Settings{Saturation: -1})), skinOf(graded(f, outline, Settings{Saturation: 1})); grey.Size() > 1e-9 || rich.Size() < 1.5*skinOf(f).Size() {
		t.Error(grey, rich)
	}
}
