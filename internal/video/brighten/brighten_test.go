package brighten

import (
	"image"
	"image/color"
	"math"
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

func lit(f *frame.Frame, outline frame.Plane, s Settings) *frame.Frame {
	var l Light
	f = Copy(f)
	l.Measure(face.Measure(f, outline))
	l.Step(s, ease.Cut)
	l.LightRoom(f)
	l.LightPeople(f, outline)
	return f
}

func cheek(f *frame.Frame) tone.Pixel {
	part := Part(f, Cheek)
	return tone.Pixel{Y: part.Y.Pix[0], U: part.U.Pix[0], V: part.V.Pix[0]}
}

// contrast is how many times as bright as the eyes the cheeks are.
func contrast(f *frame.Frame) float64 {
	return tone.Brightness(cheek(f).Y) / tone.Brightness(Part(f, Eyes).Y.Pix[0])
}

func TestTheFaceLightKeepsTheWallTheContrastAndTheSkinsColour(t *testing.T) {
	var lighter byte = 255
	for _, skin := range SkinTones {
		f, outline := Sitter(skin, color.Gray{70}, color.Gray{130})
		Dim(f, 0.7)
		last := f
		for _, amount := range []float64{0.3, 1} {
			got := lit(f, outline, Settings{FaceLight: amount})
			if besideHead := image.Rect(386, 0, 640, 224); Largest(got.Crop(besideHead), f.Crop(besideHead)) > 1 {
				t.Errorf("%v at %g: the wall is lit", skin, amount)
			}
			if cheek(got).Y < cheek(last).Y+6 || contrast(got) < 0.9*contrast(f) || cheek(got).Tint().Minus(cheek(f).Tint()).Size() > 0.07 {
				t.Errorf("%v at %g: %v becomes %v, and the contrast goes from %.1f to %.1f", skin, amount, cheek(f), cheek(got), contrast(f), contrast(got))
			}
			last = got
		}
		if cheek(last).Y > lighter {
			t.Errorf("%v ends lighter than paler skin does", skin)
		}
		lighter = cheek(last).Y
	}
}

func TestOnlyWhatIsDimIsBrightened(t *testing.T) {
	for _, skin := range SkinTones {
		for name, c := range map[string]struct {
			shirt, light       float64
			window, face, room bool
		}{
			"a dim room":                  {90, 0.3, false, true, true},
			"a window behind":             {90, 0.3, true, true, false},
			"a white shirt in good light": {240, 1, false, false, false},
		} {
			f, outline := Sitter(skin, color.Gray{byte(c.shirt)}, color.Gray{150})
			Dim(f, c.light)
			if c.window {
				mask := frame.NewPlane(f.Y.Width, f.Y.Height)
				mask.Scale(outline)
				f.Blend(Flat(f.Size(), color.Gray{215}), mask)
			}
			got := lit(f, outline, Settings{Automatic: true})
			gain, wall := tone.Brightness(cheek(got).Y)/tone.Brightness(cheek(f).Y), Mean(Part(got, Wall).Y)-Mean(Part(f, Wall).Y)
			// With less contrast a face is milky, and with lifted black it is foggy.
			hair := Mean(Part(got, Hair).Y) - Mean(Part(f, Hair).Y)
			if c.face && gain < 1.7 || !c.face && gain != 1 || c.room != (wall > 0) || contrast(got) < 0.85*contrast(f) || hair > 5 {
				t.Errorf("%s, %v: the face gains %.1f times, the wall %.0f levels and the hair %.0f; the contrast goes from %.1f to %.1f", name, skin, gain, wall, hair, contrast(f), contrast(got))
			}
		}
	}
	f, outline := Sitter(SkinTones[0], color.Black, color.Gray{20})
	clear(outline.Pix)
	if Largest(lit(f, outline, Settings{true, 1}), f) != 0 {
		t.Error("an empty room is lit")
	}
}

func TestNoTwoBrightnessesSwapPlaces(t *testing.T) {
	for _, gain := range []float64{1.001, 1.5, mostGain} {
		for _, shadow := range []float64{0, 0.004, 0.1, 0.4} {
			for _, highlight := range []float64{0.01, 0.2, 0.9, 1} {
				ramp := frame.New(220, 2)
				for x := range ramp.Y.Width {
					ramp.Y.Pix[x] = byte(16 + x)
				}
				exposure(gain, shadow, highlight).Apply(ramp, frame.Plane{})
				for x, level := range ramp.Y.Row(0)[1:] {
					if int(level) < int(ramp.Y.Pix[x])-1 || int(level) < 16+x || math.Abs(float64(ramp.Y.Pix[219])-235) > 1 || ramp.Y.Pix[0] != 16 {
						t.Fatalf("gain %g, shadow %g, face %g: %v", gain, shadow, highlight, ramp.Y.Row(0))
					}
				}
			}
		}
	}
}
