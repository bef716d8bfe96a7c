package effects

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/testrig"
)

// Each test here holds the plain twin of one kernel.

func (g grid) at(layer, x, y int) float64 {
	return float64(g.cells[(layer*g.height+min(max(y, 0), g.height-1))*g.width+min(max(x, 0), g.width-1)])
}

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }
func guide(sample byte) float64          { return (float64(sample) - 128) / 256 }

func randomGrid(t *rapid.T, width, height, layers int) (g grid) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	g.shape(width, height, layers)
	for i := range g.cells {
		g.cells[i] = random.Float32()
	}
	return g
}

func randomThumbnail(t *rapid.T) (small thumbnail, w, h int) {
	size := image.Pt(64*rapid.IntRange(1, 4).Draw(t, "width"), 4*rapid.IntRange(1, 3).Draw(t, "height"))
	seed := rapid.Uint64().Draw(t, "picture")
	return thumbnail{Noise(size, seed).Y, Noise(size, seed+1).Y, Noise(size, seed+2).Y}, size.X, size.Y
}

func (t thumbnail) at(x, y int) [3]byte { return [3]byte{t.y.Row(y)[x], t.u.Row(y)[x], t.v.Row(y)[x]} }

func compareGrid(t *rapid.T, got grid, tolerance float64, twin func(layer, x, y int) float64) {
	for i, v := range got.cells {
		layer, x, y := i/got.width/got.height, i%got.width, i/got.width%got.height
		if want := twin(layer, x, y); !(math.Abs(float64(v)-want) <= tolerance) {
			t.Fatalf("layer %d at %d,%d is %g, not %g", layer, x, y, v, want)
		}
	}
}

func comparePlane(t *rapid.T, got frame.Plane, twin func(x, y int) float64) {
	for i, v := range got.Pix {
		if want := twin(i%got.Width, i/got.Width); !(math.Abs(float64(v)-want) <= 0.6) {
			t.Fatalf("%d,%d is %d, not %.2f", i%got.Width, i/got.Width, v, want)
		}
	}
}

func meanOfSquare(x, y int, value func(x, y int) float64) float64 {
	return (value(2*x, 2*y) + value(2*x+1, 2*y) + value(2*x, 2*y+1) + value(2*x+1, 2*y+1)) / 4
}

func TestShrink(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		out := frame.NewPlane(256, 3)
		size := image.Pt(rapid.IntRange(512, 4096).Draw(t, "width"), rapid.IntRange(3, 48).Draw(t, "height"))
		in := Noise(size.Add(image.Pt(6, 0)), 1).Crop(image.Rectangle{Max: size}).Y
		shrink(out, in)
		box := func(cell, cells, size int) (start, length int) {
			step := float64(size) / float64(cells)
			length = int(math.Ceil(step))
			return int(clamp(math.Floor((float64(cell)+0.5)*step-float64(length)/2+0.5+1e-9), 0, float64(size-length))), length
		}
		comparePlane(t, out, func(x, y int) (sum float64) {
			left, across := box(x, out.Width, in.Width)
			top, down := box(y, out.Height, in.Height)
			for i := range across * down {
				sum += float64(in.Row(top + i/across)[left+i%across])
			}
			return sum / float64(across*down)
		})
	})
}

func TestWiden(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		small, w, h := randomThumbnail(t)
		rgb := randomGrid(t, w, h, 3)
		widen(rgb, small)
		compareGrid(t, rgb, 1e-5, func(layer, x, y int) float64 {
			p := small.at(x, y)
			l := (float64(p[0]) - 16) / 219
			r, b := l+1.402*(float64(p[2])-128)/224, l+1.772*(float64(p[1])-128)/224
			return clamp([]float64{r, (l - 0.299*r - 0.114*b) / 0.587, b}[layer], 0, 1)
		})
	})
}

func TestSteady(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		small, w, h := randomThumbnail(t)
		old, fresh, last := randomGrid(t, w, h, 1), randomGrid(t, w, h, 1), frame.NewPlane(w, h)
		fresh.cells[0], fresh.cells[1] = float32(math.NaN()), 7
		for i := range last.Pix {
			last.Pix[i] = small.y.Pix[i] ^ byte(i%8)
		}
		confidence := grid{slices.Clone(old.cells), w, h, 1}
		steady(confidence, fresh, last, small.y, 0.5)
		compareGrid(t, confidence, 1e-5, func(_, x, y int) float64 {
			now, luma := clamp(fresh.at(0, x, y), 1e-4, 1), small.y.Row(y)[x]
			if math.IsNaN(now) {
				now = 1e-4
			}
			return now + 0.5*max(0, 1-math.Abs(float64(luma)-float64(luma^byte(x%8)))/5)*(old.at(0, x, y)-now)
		})
		if !slices.Equal(last.Pix, small.y.Pix) {
			t.Error("the luma was not kept for the next frame")
		}
	})
}

func TestConvolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := randomGrid(t, 32*rapid.IntRange(1, 2).Draw(t, "width"), 4, 2)
		xTaps, yTaps := gaussian(nil, rapid.Float64Range(0, 40).Draw(t, "x")), gaussian(nil, rapid.Float64Range(0, 3).Draw(t, "y"))
		var out grid
		convolve(&out, in, xTaps, yTaps)
		compareGrid(t, out, 1e-5, func(layer, x, y int) (sum float64) {
			for j := 1 - len(yTaps); j < len(yTaps); j++ {
				for i := 1 - len(xTaps); i < len(xTaps); i++ {
					sum += float64(xTaps[max(i, -i)]*yTaps[max(j, -j)]) * in.at(layer, x+i, y+j)
				}
			}
			return sum
		})
	})
}

func TestMomentsAndRegress(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		small, w, h := randomThumbnail(t)
		confidence := randomGrid(t, w, h, 1)
		var means, terms grid
		moments(&means, small, confidence)
		factors := [momentLayers][2]int{{0, 4}, {1, 4}, {2, 4}, {3, 4}, {0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}, {0, 3}, {1, 3}, {2, 3}}
		compareGrid(t, means, 1e-6, func(layer, x, y int) float64 {
			return meanOfSquare(x, y, func(x, y int) float64 {
				p := small.at(x, y)
				values := []float64{guide(p[0]), guide(p[1]), guide(p[2]), confidence.at(0, x, y), 1}
				return values[factors[layer][0]] * values[factors[layer][1]]
			})
		})

		// The fit is right if it satisfies the normal equations.
		regress(&terms, means, 0.01)
		compareGrid(t, terms, 1e-2, func(layer, x, y int) float64 {
			mean := func(i int) float64 { return means.at(i, x, y) }
			covariance := func(i, j int) float64 {
				return mean(slices.Index(factors[:], [2]int{min(i, j), max(i, j)})) - mean(i)*mean(j)
			}
			rest := mean(3)
			if layer < 3 {
				rest = covariance(layer, 3)
			}
			for k := range 3 {
				if layer == 3 {
					rest -= terms.at(k, x, y) * mean(k)
				} else if layer < 3 && k != layer {
					rest -= terms.at(k, x, y) * covariance(layer, k)
				}
			}
			if layer < 3 {
				rest /= covariance(layer, layer) + []float64{0.01, 0.0025, 0.0025}[layer]
			}
			return rest
		})
	})
}

func TestPaintMask(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 700).Draw(t, "width"), rapid.IntRange(1, 30).Draw(t, "height"))
		f, alpha := Noise(size.Add(image.Pt(4, 0)), 1).Crop(image.Rectangle{Max: size}), Noise(size, 2).Y
		terms := randomGrid(t, 32, 4, termLayers)
		for i, nearby := 0, terms.layer(4).cells; i < len(nearby); i++ { // from background through edge to person
			nearby[i] = float32(clamp(float64(i%32-12)/8+float64(nearby[i])/4, 0, 1))
		}
		paintMask(alpha, f, terms)
		comparePlane(t, alpha, func(x, y int) float64 {
			i, s := math.Modf(max(0, (float64(x)+0.5)*32/float64(size.X)-0.5))
			j, r := math.Modf(max(0, (float64(y)+0.5)*4/float64(size.Y)-0.5))
			term := func(k int) float64 {
				row := func(j int) float64 { return terms.at(k, int(i), j)*(1-s) + terms.at(k, int(i)+1, j)*s }
				return row(int(j))*(1-r) + row(int(j)+1)*r
			}
			estimate := term(0)*guide(f.Y.Row(y)[x]) + term(1)*guide(f.U.Row(y / 2)[x/2]) + term(2)*guide(f.V.Row(y / 2)[x/2]) + term(3)
			e := clamp((clamp(estimate, 1-6*(1-term(4)), 6*term(4))-0.35)/0.4, 0, 1)
			return 255 * e * e * (3 - 2*e)
		})
	})
}

func TestWeighHalveAndNormalise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		small, w, h := randomThumbnail(t)
		nearby := randomGrid(t, w/2, h/2, 1)
		var weighted, halved grid
		weigh(&weighted, small, nearby)
		compareGrid(t, weighted, 1e-3, func(layer, x, y int) float64 {
			p := small.at(x, y)
			return float64([]byte{p[0], p[1], p[2], 1}[layer]) * math.Pow(max(0.3, 1-nearby.at(0, x/2, y/2)), 16)
		})
		halve(&halved, weighted)
		compareGrid(t, halved, 1e-4, func(layer, x, y int) float64 {
			return meanOfSquare(x, y, func(x, y int) float64 { return weighted.at(layer, x, y) })
		})
		var result thumbnail
		normalise(&result, halved)
		for layer, plane := range []frame.Plane{result.y, result.u, result.v} {
			comparePlane(t, plane, func(x, y int) float64 { return halved.at(layer, x, y) / halved.at(3, x, y) })
		}
	})
}
