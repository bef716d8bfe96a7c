package tone

import (
	"image"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// padded returns a frame of any small size, whose rows are longer than it is wide.
func padded(t *rapid.T, seed uint64) *frame.Frame {
	size := image.Pt(rapid.IntRange(1, 150).Draw(t, "width"), rapid.IntRange(1, 7).Draw(t, "height"))
	return Noise(size.Add(image.Pt(4, 0)), seed).Crop(image.Rectangle{Max: size})
}

// pair returns the mean of the two samples that a sample of chroma goes by.
func pair(p frame.Plane, x, y int) float64 {
	return math.Ceil((float64(p.Row(2 * y)[2*x]) + float64(p.Row(2 * y)[min(2*x+1, p.Width-1)])) / 2)
}

func TestACurveMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, gain := padded(t, 1), rapid.Float64Range(0.6, 3.4).Draw(t, "gain")
		levels := []float64{16, 30, 60, 100, 150, 200, 235}
		c := Curve{To: func(b float64) float64 { return gain * b / (1 + (gain-1)*b) }}
		for i, level := range levels {
			c.Knots[i] = Brightness(byte(level))
		}
		between := func(luma float64, at func(b float64) float64) float64 {
			for i := 1; i < len(levels) && luma > 16; i++ {
				if low := 0.0; luma <= levels[i] {
					if i > 1 {
						low = at(c.Knots[i-1])
					}
					return low + (at(c.Knots[i])-low)*(luma-levels[i-1])/(levels[i]-levels[i-1])
				}
			}
			return 0
		}
		before, weights, used := Copy(f), Noise(f.Size(), 2).Y, frame.Plane{}
		if rapid.Bool().Draw(t, "weighted") {
			used = weights
		} else {
			for i := range weights.Pix {
				weights.Pix[i] = 255
			}
		}
		c.Apply(f, used)
		ComparePlane(t, f.Y, 1.6, func(x, y int) float64 {
			luma := float64(before.Y.Row(y)[x])
			return luma + float64(weights.Row(y)[x])/255*between(luma, func(b float64) float64 { return 219 * (c.To(b) - b) })
		})
		for _, p := range [][2]frame.Plane{{f.U, before.U}, {f.V, before.V}} {
			ComparePlane(t, p[0], 2.5, func(x, y int) float64 {
				more := between(pair(before.Y, x, y), func(b float64) float64 { return min(c.To(b)/b-1, 0.7+0.65*(c.To(b)/b-1.7)) })
				return min(max(128+(float64(p[1].Row(y)[x])-128)*(1+more*pair(weights, x, y)/255), 16), 240)
			})
		}
	})
}

func TestAMatrixMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, part := padded(t, 1), rapid.Float64Range(-0.5, 0.5)
		m, before := Adding(Tint{part.Draw(t, "red"), part.Draw(t, "blue")}, rapid.Float64Range(0, 1.7).Draw(t, "saturation")), Copy(f)
		m.Apply(f)
		for row, p := range []frame.Plane{f.U, f.V} {
			ComparePlane(t, p, 1, func(x, y int) float64 {
				luma := pair(before.Y, x, y)
				light := max(min(luma-16, 10*(235-luma)), 0)
				return min(max(128+m[row][0]*light+m[row][1]*(float64(before.U.Row(y)[x])-128)+m[row][2]*(float64(before.V.Row(y)[x])-128), 16), 240)
			})
		}
	})
}

func TestAddingATintAddsItToAnyColour(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		part, chroma := rapid.Float64Range(-0.15, 0.15), rapid.ByteRange(112, 144)
		added, p := Tint{part.Draw(t, "red"), part.Draw(t, "blue")}, Pixel{rapid.ByteRange(110, 190).Draw(t, "y"), chroma.Draw(t, "u"), chroma.Draw(t, "v")}
		f := FromBytes(image.Pt(1, 1), []byte{p.Y, p.U, p.V})
		Adding(added, 1).Apply(f)
		if got := (Pixel{f.Y.Pix[0], f.U.Pix[0], f.V.Pix[0]}).Tint().Minus(p.Tint()); got.Minus(added).Size() > 0.035 {
			t.Fatalf("it has added %v", got)
		}
	})
}
