package touchup

import (
	"image"
	"image/color"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func TestTheKernelsMatchTheirTwins(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, limit := image.Pt(rapid.IntRange(1, 150).Draw(t, "width"), rapid.IntRange(1, 5).Draw(t, "height")), rapid.Byte().Draw(t, "limit")
		f := Noise(size.Add(image.Pt(4, 0)), 1).Crop(image.Rectangle{Max: size})
		before, smooth, weights, sizes := Copy(f).Y, Noise(size, 2).Y, Noise(size, 3).Y, frame.NewPlane(size.X, size.Y)
		off := func(x, y int) float64 { return float64(smooth.Row(y)[x]) - float64(before.Row(y)[x]) }
		detailSizes(sizes, f.Y, smooth)
		ComparePlane(t, sizes, 0, func(x, y int) float64 { return detailUnit * min(math.Abs(off(x, y)), 63) })
		evenOut(f.Y, smooth, weights, limit)
		ComparePlane(t, f.Y, 0.5, func(x, y int) float64 {
			size := math.Abs(off(x, y))
			return float64(before.Row(y)[x]) + math.Copysign(min(size, max(float64(limit)-size, 0))*float64(weights.Row(y)[x])/256, off(x, y))
		})
	})
}

func TestSkinIsSoftenedAndNothingElse(t *testing.T) {
	rim := image.Rect(44, 58, 56, 60)
	for _, skin := range SkinTones {
		f, outline := Sitter(skin, color.Gray{120}, skin)
		Part(f, rim).Crop(image.Rect(0, 2, 70, 3)).Fill(color.Gray{20})
		f = Grainy(f, 2, 1)
		last := Detail(Part(f, Cheek))
		for _, amount := range []float64{0.4, 1} {
			var s Softener
			got := Copy(f)
			s.Measure(face.Measure(f, outline))
			s.Step(amount, ease.Cut)
			s.Apply(got, outline)
			if now := Detail(Part(got, Cheek)); now > 0.8*last {
				t.Errorf("%v at %g: the skin's detail goes from %.2f to %.2f", skin, amount, last, now)
			}
			last = Detail(Part(got, Cheek))
			for name, part := range map[string]image.Rectangle{"eyes": Eyes, "hair": Hair, "wall": image.Rect(62, 20, 70, 60), "shirt": image.Rect(40, 70, 60, 80)} {
				if Largest(Part(got, part), Part(f, part)) > 1 {
					t.Errorf("%v at %g: it changes the %s", skin, amount, name)
				}
			}
			if line := func(f *frame.Frame) float64 { return Mean(Part(f, rim).Crop(image.Rect(0, 2, 70, 3)).Y) }; line(got) > line(f)+1 {
				t.Errorf("%v at %g: a thin rim fades from %.0f to %.0f", skin, amount, line(f), line(got))
			}
		}
	}
}
