package brighten

import (
	"image"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func TestLiftMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 200).Draw(t, "width"), rapid.IntRange(1, 9).Draw(t, "height"))
		f, strength := Noise(size.Add(image.Pt(4, 0)), 1).Crop(image.Rectangle{Max: size}), rapid.Float64Range(0, maxStrength).Draw(t, "strength")
		before := Copy(f)
		lift(f, strength)
		gain := func(x, y int) float64 {
			return strength * math.Pow(min(max(235-float64(before.Y.Row(y)[x]), 0), 219)/219, 2)
		}
		ComparePlane(t, f.Y, 1, func(x, y int) float64 {
			luma := float64(before.Y.Row(y)[x])
			return luma + max(luma-16, 0)*gain(x, y)
		})
		for _, p := range [][2]frame.Plane{{f.U, before.U}, {f.V, before.V}} {
			ComparePlane(t, p[0], 1.2, func(x, y int) float64 {
				return min(max(128+(float64(p[1].Row(y)[x])-128)*(1+0.75*gain(2*x, 2*y)), 16), 240)
			})
		}
	})
}

func dim(f *frame.Frame, share float64) {
	for y := range f.Y.Height {
		for x, luma := range f.Y.Row(y) {
			f.Y.Row(y)[x] = byte(16 + (float64(luma)-16)*share)
		}
	}
}

func TestOnlyAFaceInPoorLightIsLifted(t *testing.T) {
	size := image.Pt(640, 360)
	mask := Must(new(effects.Background).Find(Scene(size))).Outline
	for name, c := range map[string]struct {
		dimmed      image.Rectangle
		mask        frame.Plane
		least, most float64
	}{
		"a dim room":             {image.Rect(0, 0, 100, 100), mask, 35, 70},
		"a window behind":        {image.Rect(0, 0, 70, 100), mask, 35, 70},
		"a dim wall":             {Wall, mask, 0, 0},
		"a dim room, and nobody": {image.Rect(0, 0, 100, 100), frame.NewPlane(mask.Width, mask.Height), 0, 0},
	} {
		f := Scene(size)
		dim(Part(f, c.dimmed), 0.3)
		before := Mean(Part(f, Face).Y)
		var lamp Brightener
		lamp.Measure(f, c.mask)
		lamp.Apply(f, 0)
		if Mean(Part(f, Face).Y)-before < c.least || Mean(Part(f, Face).Y)-before > c.most {
			t.Errorf("%s: the face went from %.0f to %.0f", name, before, Mean(Part(f, Face).Y))
		}
	}

	// A dark face in good light has bright things on the person too.
	f := Scene(size)
	dim(Part(f, image.Rect(30, 0, 60, 65)), 0.3)
	Part(f, image.Rect(30, 80, 60, 100)).Fill(Bars[0])
	var lamp Brightener
	lamp.Measure(f, mask)
	if lamp.aim != 0 {
		t.Errorf("a white shirt in good light is lifted by %.1f", lamp.aim)
	}
}

func TestTheLightChangesSlowly(t *testing.T) {
	var lamp Brightener
	last := 0.0
	for i := range 300 {
		f := Flat(image.Pt(2, 2), Bars[5])
		lamp.Apply(f, time.Duration(i)*time.Second/30)
		lamp.aim = maxStrength
		if i > 0 && math.Abs(Mean(f.Y)-last) > 4 {
			t.Fatalf("frame %d jumps from %g to %g", i, last, Mean(f.Y))
		}
		last = Mean(f.Y)
	}
	if lamp.strength != maxStrength {
		t.Errorf("it only came to %g", lamp.strength)
	}
}
