package resample

import (
	"image"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// padded returns noise with more around it, which must be neither read nor written.
func padded(size image.Point, seed uint64) (whole *frame.Frame, part frame.Plane) {
	whole = Noise(size.Add(image.Pt(6, 0)), seed)
	return whole, whole.Crop(image.Rectangle{Max: size}).Y
}

func TestShrinkMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 384).Draw(t, "out")
		_, out := padded(image.Pt(width, 3), 2)
		_, in := padded(image.Pt(rapid.IntRange(2*width+1, 16*width).Draw(t, "width"), rapid.IntRange(3, 48).Draw(t, "height")), 1)
		Plane(out, in)
		box := func(cell, cells, size int) (start, length int) {
			step := float64(size) / float64(cells)
			length = int(math.Ceil(step))
			return int(min(max(math.Floor((float64(cell)+0.5)*step-float64(length)/2+0.5+1e-9), 0), float64(size-length))), length
		}
		ComparePlane(t, out, 0.51, func(x, y int) (sum float64) {
			left, across := box(x, out.Width, in.Width)
			top, down := box(y, out.Height, in.Height)
			for i := range across * down {
				sum += float64(in.Row(top + i/across)[left+i%across])
			}
			return sum / float64(across*down)
		})
	})
}

func TestStretchMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.SampledFrom([]int{1, 15, 16, 100, 333, 2500}).Draw(t, "out"), rapid.IntRange(1, 6).Draw(t, "rows"))
		_, in := padded(image.Pt(rapid.IntRange(1, 700).Draw(t, "width"), rapid.IntRange(1, 8).Draw(t, "height")), 1)
		share := rapid.Float64Range(0, 0.45)
		w := Window{share.Draw(t, "left"), share.Draw(t, "top"), 1 - share.Draw(t, "narrower"), 1 - share.Draw(t, "lower")}
		whole, out := padded(size, 2)
		plainWhole, plain := padded(size, 2)
		Stretch(out, in, w)
		stretch(plain, in, w, 1)
		if untouched, _ := padded(size, 2); !slices.Equal(whole.Bytes(), plainWhole.Bytes()) || whole.Y.Pix[size.X] != untouched.Y.Pix[size.X] {
			t.Fatal("the quick way and the plain way differ, or wrote past the row")
		}
		// Places are rounded to 64ths, and a long row drifts by one more.
		ComparePlane(t, out, 1+255*4.0/128, func(x, y int) float64 {
			return Bilinear((w.Left+(float64(x)+0.5)/float64(size.X)*w.Width)*float64(in.Width), (w.Top+(float64(y)+0.5)/float64(size.Y)*w.Height)*float64(in.Height),
				func(x, y int) float64 { return float64(in.Row(min(y, in.Height-1))[min(x, in.Width-1)]) })
		})
	})
}

func TestCropShowsTheWindowAtAnyScale(t *testing.T) {
	for _, side := range []int{16, 100, 900} {
		in, out := Flat(image.Pt(400, 200), Bars[0]), frame.New(side, side)
		in.Crop(image.Rect(196, 46, 304, 154)).Fill(Bars[5])
		Crop(out, in, Window{0.5, 0.25, 0.25, 0.5})
		if !IsFlat(out, Bars[5]) {
			t.Errorf("at %d it shows something else", side)
		}
	}
}

func TestMirror(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 70).Draw(t, "width"), 2)
		p, before := View(Noise(size.Mul(2), 1).Y, image.Rectangle{Max: size}), Noise(size.Mul(2), 1).Y
		Mirror(p)
		ComparePlane(t, p, 0, func(x, y int) float64 { return float64(before.Row(y)[size.X-1-x]) })
	})
}

func TestStretchPartGivesAPartOfTheWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in, size := Noise(image.Pt(30, 20), 1).Y, image.Pt(rapid.IntRange(10, 200).Draw(t, "width"), rapid.IntRange(10, 60).Draw(t, "height"))
		part := image.Rect(rapid.IntRange(0, size.X-4).Draw(t, "left"), rapid.IntRange(0, size.Y-4).Draw(t, "top"), size.X-2, size.Y-1)
		whole, out := frame.NewPlane(size.X, size.Y), frame.NewPlane(size.X, size.Y)
		Stretch(whole, in, Whole)
		StretchPart(out, in, part)
		// A share may be rounded to the next 64th, each way.
		ComparePlane(t, out, 8, func(x, y int) float64 {
			if !image.Pt(x, y).In(part) {
				return 0
			}
			return float64(whole.Row(y)[x])
		})
	})
}
