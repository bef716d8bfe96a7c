package effects

import (
	"image"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func guide(sample byte) float64 { return (float64(sample) - 128) / 256 }

// The fit is right if it satisfies the normal equations.
func TestFit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		thumbnail, outline := randomThumbnail(t)
		const side = 4
		var terms grid
		fit(&terms, thumbnail, outline, 0.01)
		x, y := rapid.IntRange(0, terms.width-1).Draw(t, "x"), rapid.IntRange(0, terms.height-1).Draw(t, "y")
		var means [5][5]float64 // of the products of y, u, v, p and 1
		for i := range 9 * side * side {
			x := min(max(x+i%3-1, 0), terms.width-1)*side + i/9%side
			y := min(max(y+i/3%3-1, 0), terms.height-1)*side + i/9/side
			c := colourAt(thumbnail, x, y)
			values := []float64{guide(c[0]), guide(c[1]), guide(c[2]), float64(outline.Row(y)[x]) / 255, 1}
			for k := range 25 {
				means[k/5][k%5] += values[k/5] * values[k%5] / float64(9*side*side)
			}
		}
		for k, damped := range []float64{0.01, 0.01 / 8, 0.01 / 8, 0} {
			factor := []int{0, 1, 2, 4}[k]
			rest := means[factor][3] - damped*terms.at(k, x, y)
			for i, other := range []int{0, 1, 2, 4} {
				rest -= terms.at(i, x, y) * means[factor][other]
			}
			if !(math.Abs(rest) < 1e-5) || !(math.Abs(terms.at(4, x, y)-means[3][4]) < 1e-5) {
				t.Fatalf("equation %d is off by %g, and the mean is %g", k, rest, terms.at(4, x, y))
			}
		}
	})
}

// guidedMask has background, an edge and a person, over a frame of noise that is a crop.
func guidedMask(t *rapid.T) (m mask, f *frame.Frame, terms grid, changed frame.Plane) {
	size := image.Pt(rapid.IntRange(1, 700).Draw(t, "width"), rapid.IntRange(1, 20).Draw(t, "height"))
	f, changed = Noise(size.Add(image.Pt(4, 0)), 1).Crop(image.Rectangle{Max: size}), frame.NewPlane(8, 1)
	terms = randomGrid(t, 32, 4, termLayers)
	for i, nearby := 0, terms.cells[4*32*4:]; i < len(nearby); i++ {
		nearby[i] = float32(clamp(float64(i%32-12)/8+float64(nearby[i])/4, 0, 1))
	}
	m.shape(size)
	copy(m.alpha.Pix, Noise(size, 2).Y.Pix)
	paintMask(m, f, terms, changed, 0)
	return m, f, terms, changed
}

func paintTwin(f *frame.Frame, terms grid, x, y int) float64 {
	term := func(k int) float64 {
		return Bilinear((float64(x)+0.5)*float64(terms.width)/float64(f.Y.Width), (float64(y)+0.5)*float64(terms.height)/float64(f.Y.Height),
			func(x, y int) float64 { return terms.at(k, x, y) })
	}
	c := colourAt(f, x, y)
	estimate := term(0)*guide(c[0]) + term(1)*guide(c[1]) + term(2)*guide(c[2]) + term(3)
	e := clamp((clamp(estimate, 1-4*(1-term(4)), 4*term(4))-0.35)/0.4, 0, 1)
	return 255 * e * e * (3 - 2*e)
}

func TestPaintMask(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, f, terms, changed := guidedMask(t)
		ComparePlane(t, m.alpha, 0.6, func(x, y int) float64 { return paintTwin(f, terms, x, y) })

		before, other := Copy(&frame.Frame{Y: m.alpha, U: f.U, V: f.V}).Y, Noise(f.Size(), 3)
		correction := rapid.SampledFrom([]float64{0, 0.25, 1}).Draw(t, "correction")
		given := correction
		if correction == 1 { // as good as that is a picture that has changed
			given, changed.Pix = 0, slices.Repeat([]byte{blockMoved}, len(changed.Pix))
		}
		paintMask(m, other, terms, changed, given)
		ComparePlane(t, m.alpha, 1.2, func(x, y int) float64 {
			return float64(before.Row(y)[x])*(1-correction) + paintTwin(other, terms, x, y)*correction
		})
	})
}
