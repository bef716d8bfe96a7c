package effects

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Each test here holds the plain twin of one kernel.

func (g grid) at(layer, x, y int) float64 {
	return float64(g.cells[(layer*g.height+min(max(y, 0), g.height-1))*g.width+min(max(x, 0), g.width-1)])
}

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }

func randomGrid(t *rapid.T, width, height, layers int) (g grid) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	g.shape(width, height, layers)
	for i := range g.cells {
		g.cells[i] = random.Float32()
	}
	return g
}

func randomThumbnail(t *rapid.T) (thumbnail *frame.Frame, outline frame.Plane) {
	size := image.Pt(16*rapid.IntRange(4, 9).Draw(t, "width"), 16*rapid.IntRange(1, 2).Draw(t, "height"))
	seed := rapid.Uint64().Draw(t, "picture")
	return Noise(size, seed), Noise(size, seed+1).Y
}

func colourAt(f *frame.Frame, x, y int) [3]byte {
	return [3]byte{f.Y.Row(y)[x], f.U.Row(y / 2)[x/2], f.V.Row(y / 2)[x/2]}
}

func compareGrid(t *rapid.T, got grid, tolerance float64, twin func(layer, x, y int) float64) {
	for i, v := range got.cells {
		layer, x, y := i/got.width/got.height, i%got.width, i/got.width%got.height
		if want := twin(layer, x, y); !(math.Abs(float64(v)-want) <= tolerance) {
			t.Fatalf("layer %d at %d,%d is %g, not %g", layer, x, y, v, want)
		}
	}
}

func meanOfSquare(p frame.Plane, x, y int) (mean float64) {
	for i := range 4 {
		mean += float64(p.Row(min(2*y+i/2, p.Height-1))[min(2*x+i%2, p.Width-1)]) / 4
	}
	return mean
}

func TestConvolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := randomGrid(t, 2*rapid.IntRange(4, 36).Draw(t, "width"), 4, 2)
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

// paintedMask has background, an edge and a person, over a frame of noise that is a crop.
func paintedMask(t *rapid.T) (m mask, f *frame.Frame) {
	size := image.Pt(rapid.IntRange(1, 700).Draw(t, "width"), rapid.IntRange(1, 20).Draw(t, "height"))
	m.shape(size)
	for i, noise := range Noise(size, 2).Y.Pix {
		m.alpha.Pix[i] = byte(clamp(float64(i%size.X)/float64(size.X)*1500-750+float64(noise), 0, 255))
	}
	bend(m, image.Rectangle{Max: size}, straight)
	return m, Noise(size.Add(image.Pt(4, 0)), 1).Crop(image.Rectangle{Max: size})
}

func TestBend(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, _ := paintedMask(t)
		c, before := rapid.SampledFrom([]curve{logitCurve, confidenceCurve, straight}).Draw(t, "curve"), slices.Clone(m.alpha.Pix)
		part := image.Rectangle{Min: image.Pt(span*rapid.IntRange(0, m.spans.Width-1).Draw(t, "left"), m.alpha.Height/2), Max: sizeOf(m.alpha)}
		bend(m, part, c)
		ComparePlane(t, m.alpha, 2.5, func(x, y int) float64 {
			level := float64(before[y*m.alpha.Width+x])
			if c == straight || !image.Pt(x, y).In(part) {
				return level
			}
			s := clamp((level-float64(c.low))/float64(c.high-c.low), 0, 1)
			return 255 * s * s * (3 - 2*s)
		})
		ComparePlane(t, m.spans, 0, func(x, y int) float64 {
			pixels := m.alpha.Row(y)[x*span : min(x*span+span, m.alpha.Width)]
			return float64(spanPerson*min(slices.Max(pixels), 1) + spanBackground*min(255-slices.Min(pixels), 1))
		})
	})
}

func TestACurveEndsInNothingAndInEverything(t *testing.T) {
	for _, c := range []curve{logitCurve, confidenceCurve} {
		var m mask
		m.shape(image.Pt(2, 1))
		copy(m.alpha.Pix, []byte{byte(c.low), byte(c.high)})
		bend(m, image.Rect(0, 0, 2, 1), c)
		if m.alpha.Pix[0] != 0 || m.alpha.Pix[1] != 255 {
			t.Errorf("%v ends in %v", c, m.alpha.Pix)
		}
	}
}

func TestRelight(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, f := paintedMask(t)
		before, cells := Copy(f), image.Pt(16, 4)
		person, personAt := evenNoise(t, cells)
		room, roomAt := evenNoise(t, cells)
		light, lightAt := evenNoise(t, cells)
		share := randomGrid(t, cells.X, cells.Y, 1)
		relight(f, m, person, room, light, share)
		for layer, planes := range [][2]frame.Plane{{f.Y, before.Y}, {f.U, before.U}, {f.V, before.V}} {
			ComparePlane(t, planes[0], 1, func(x, y int) float64 {
				seen := float64(planes[1].Row(y)[x])
				var alpha float64
				if layer == 0 {
					alpha, x, y = float64(m.alpha.Row(y)[x])/255, x/2, y/2
				} else {
					alpha = meanOfSquare(m.alpha, x, y) / 255
				}
				if meanOfSquare(m.alpha, x, y) == 0 {
					return seen
				}
				nearby := func(at func(layer, x, y int) float64, layer int) float64 {
					return Bilinear(float64((2*x+1)*cells.X)/float64(f.Y.Width), float64((2*y+1)*cells.Y)/float64(f.Y.Height),
						func(x, y int) float64 { return at(layer, min(x, cells.X-1), min(y, cells.Y-1)) })
				}
				own := nearby(personAt, layer) + alpha*(seen-alpha*nearby(personAt, layer)-(1-alpha)*nearby(roomAt, layer))
				return clamp(own+0.12*clamp(2*(1-nearby(share.at, 0)), 0, 1)*(nearby(lightAt, layer)-own), 0, 255)
			})
		}
	})
}

func TestPlaneKernels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, seed := image.Pt(rapid.IntRange(1, 80).Draw(t, "width"), rapid.IntRange(1, 5).Draw(t, "height")), rapid.Uint64().Draw(t, "seed")
		at := func(n uint64) func(x, y int) float64 {
			p := Noise(size, seed+n).Y
			return func(x, y int) float64 { return float64(p.Row(min(max(y, 0), size.Y-1))[min(max(x, 0), size.X-1)]) }
		}
		a, b, c := at(0), at(1), at(2)
		check := func(kernel func(out, second, third frame.Plane), tolerance float64, twin func(x, y int) float64) {
			out := Noise(size, seed).Y
			kernel(out, Noise(size, seed+1).Y, Noise(size, seed+2).Y)
			ComparePlane(t, out, tolerance, twin)
		}
		check(median, 0, func(x, y int) float64 { return slices.Sorted(slices.Values([]float64{a(x, y), b(x, y), c(x, y)}))[1] })
		check(func(out, other, _ frame.Plane) { larger(out, other) }, 0, func(x, y int) float64 { return max(a(x, y), b(x, y)) })
		check(func(out, other, _ frame.Plane) { mix(out, other, 0.25) }, 0.5, func(x, y int) float64 { return 0.75*a(x, y) + 0.25*b(x, y) })
		grow, diagonal := rapid.Bool().Draw(t, "grow"), rapid.Bool().Draw(t, "diagonal")
		check(func(out, in, _ frame.Plane) { morph(out, in, grow, diagonal) }, 0, func(x, y int) float64 {
			around := []float64{b(x, y), b(x-1, y), b(x+1, y), b(x, y-1), b(x, y+1)}
			if diagonal {
				around = append(around, b(x-1, y-1), b(x+1, y-1), b(x-1, y+1), b(x+1, y+1))
			}
			if grow {
				return slices.Max(around)
			}
			return slices.Min(around)
		})
		lifted, gain := Noise(size, seed), rapid.Float64Range(0.1, 60).Draw(t, "gain")
		lift(lifted, lifted, gain)
		ComparePlane(t, lifted.Y, 1, func(x, y int) float64 { return clamp(16+(a(x, y)-16)*gain, 0, 255) })
		ComparePlane(t, lifted.V, 1, func(x, y int) float64 { return clamp(128+(float64(Noise(size, seed).V.Row(y)[x])-128)*gain, 0, 255) })
	})
}

func TestLower(t *testing.T) {
	row := func(cells ...byte) frame.Plane {
		return frame.Plane{Pix: cells, Stride: len(cells), Width: len(cells), Height: 1}
	}
	answer := row(255, 255, 255, 230, 255, 255, 3)
	disputed := lower(answer, row(0, mildPenalty, 120, 22, unrecognised, unrecognised, 120), row(90, 90, 90, 22, 90, 0, 90))
	if want := []byte{255, 236, 2, 128, 255, 255, 3}; !slices.Equal(answer.Pix, want) || disputed != 2 {
		t.Errorf("it leaves %v with %d disputed, not %v with 2", answer.Pix, disputed, want)
	}
}

// The chair has a doubt of 100. It moves, and something new comes before a part of it.
func TestRecogniseFollowsWhatHasMovedAndKnowsWhatIsNew(t *testing.T) {
	size, chair := image.Pt(128, 96), frame.New(64, 48)
	chair.Scale(Portrait().Crop(image.Rect(100, 40, 356, 232)))
	solid := Flat(chair.Size(), color.White).Y
	rapid.Check(t, func(t *rapid.T) {
		at := image.Pt(30+2*rapid.IntRange(-2, 2).Draw(t, "x"), 22+2*rapid.IntRange(-1, 1).Draw(t, "y"))
		key, penalty := Paste(Flat(size, Bars[6]), chair, solid, image.Pt(30, 22))
		for i, inside := range penalty.Pix {
			penalty.Pix[i] = min(inside, 100)
		}
		now, claimed := Paste(Flat(size, Bars[6]), chair, solid, at)
		now.Crop(image.Rect(76, 50, 84, 58)).Fill(Bars[3])
		out := frame.NewPlane(size.X, size.Y)
		recognise(out, claimed, penalty, Grainy(key, 1, 1), Grainy(now, 1, 2))
		if known := bytes.Count(out.Pix, []byte{100}); known < 64*48*85/100 || out.Row(54)[80] != unrecognised || out.Row(5)[5] != unrecognised {
			t.Errorf("%d cells are known, the new thing has %d and the wall %d", known, out.Row(54)[80], out.Row(5)[5])
		}
	})
}

func TestCompose(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, f := paintedMask(t)
		front, behind := Copy(f), Noise(image.Pt(f.Y.Width, rapid.IntRange(1, 20).Draw(t, "rows")), 4)
		compose(f, behind, m)
		for i, planes := range [][3]frame.Plane{{f.Y, front.Y, behind.Y}, {f.U, front.U, behind.U}, {f.V, front.V, behind.V}} {
			got, front, behind := planes[0], planes[1], planes[2]
			ComparePlane(t, got, 2.5, func(x, y int) float64 {
				alpha := float64(m.alpha.Row(y)[x])
				if i > 0 {
					alpha = meanOfSquare(m.alpha, x, y)
				}
				back := Bilinear(0, (float64(y)+0.5)*float64(behind.Height)/float64(got.Height),
					func(_, y int) float64 { return float64(behind.Row(min(y, behind.Height-1))[x]) })
				return back + (float64(front.Row(y)[x])-back)*alpha/255
			})
		}
	})
}

// evenNoise returns a picture whose three planes have one size, and a way to read it.
func evenNoise(t *rapid.T, size image.Point) (*frame.Frame, func(layer, x, y int) float64) {
	seed := rapid.Uint64().Draw(t, "colours")
	plane := func(layer int) frame.Plane { return Noise(size, seed+uint64(layer)).Y }
	planes := []frame.Plane{plane(0), plane(1), plane(2)}
	return &frame.Frame{Y: plane(0), U: plane(1), V: plane(2)}, func(layer, x, y int) float64 { return float64(planes[layer].Row(y)[x]) }
}

func compareEven(t *rapid.T, got *frame.Frame, twin func(layer, x, y int) float64) {
	for layer, plane := range []frame.Plane{got.Y, got.U, got.V} {
		ComparePlane(t, plane, 0.51, func(x, y int) float64 { return twin(layer, x, y) })
	}
}

func TestSharesWeighAndNormalise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, outline := randomThumbnail(t)
		var nearby, weighted grid
		shares(&nearby, outline)
		compareGrid(t, nearby, 1e-6, func(_, x, y int) float64 { return meanOfSquare(outline, x, y) / 255 })
		small, colour := evenNoise(t, sizeOf(outline).Div(2))
		weigh(&weighted, small, nearby)
		compareGrid(t, weighted, 1e-3, func(layer, x, y int) float64 {
			weight := math.Pow(max(0.3, 1-nearby.at(0, x, y)), 16)
			if layer == 3 {
				return weight
			}
			return colour(layer, x, y) * weight
		})
		result, _ := evenNoise(t, sizeOf(small.Y))
		clear(result.Y.Pix)
		normalise(result, weighted)
		compareEven(t, result, colour)
	})
}

func TestBlockMeans(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(8*rapid.IntRange(4, maxGridWidth/16).Draw(t, "width"), 8*rapid.IntRange(1, 2).Draw(t, "height"))
		small, colour := evenNoise(t, size)
		person, blocks := randomGrid(t, size.X, size.Y, 1), grid{}
		blockMeans(&blocks, small, person)
		compareGrid(t, blocks, 1e-4, func(layer, across, down int) (mean float64) {
			for i := range 16 {
				x, y := 4*across+i%4, 4*down+i/4
				l, u, v := colour(0, x, y), colour(1, x, y), colour(2, x, y)
				mean += []float64{l, u, v, l*l + u*u + v*v, person.at(0, x, y)}[layer] / 16
			}
			return mean
		})
	})
}

func TestTemper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(1, 70).Draw(t, "width"), 3)
		small, colour := evenNoise(t, size)
		behind, wallColour := evenNoise(t, size)
		to := wall{frame.Frame{Y: behind.Y, U: behind.U, V: behind.V}, Noise(size, 7).Y, Noise(size, 8).Y}
		temper(small, &to)
		compareEven(t, small, func(layer, x, y int) float64 {
			off := func(layer int) float64 { return colour(layer, x, y) - wallColour(layer, x, y) }
			farthest := max(math.Abs(off(0)), math.Abs(off(1)), math.Abs(off(2)), 1)
			allowed := off(layer) * min(float64(to.slack.Row(y)[x])/farthest, 1)
			return colour(layer, x, y) + (allowed-off(layer))*float64(to.pull.Row(y)[x])/255
		})
	})
}

func TestSteady(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		now, answer := randomThumbnail(t)
		size := now.Size()
		key, old, blocks := Grainy(now, 3, 1), Noise(size, 5).Y, Noise(size.Div(blockSide), 6).Y
		for i := range blocks.Pix {
			blocks.Pix[i] %= 3
		}
		before, outline := Copy(key), Noise(size, 5).Y
		steady(outline, key, answer, before.Y, blocks, now, 0.75)
		keep := func(x, y int) float64 {
			off := 0.0
			for i, sample := range colourAt(now, x, y) {
				off = max(off, math.Abs(float64(sample)-float64(colourAt(before, x, y)[i])))
			}
			return map[byte]float64{blockStill: 0.75, blockMoved: 0.375}[blocks.Row(y / blockSide)[x/blockSide]] * clamp((11-off)/8, 0, 1)
		}
		mix := func(old, fresh frame.Plane, x, y int, keep float64) float64 {
			return float64(old.Row(y)[x])*keep + float64(fresh.Row(y)[x])*(1-keep)
		}
		ComparePlane(t, key.Y, 0.6, func(x, y int) float64 { return mix(before.Y, now.Y, x, y, keep(x, y)/2) })
		ComparePlane(t, outline, 0.6, func(x, y int) float64 {
			if k := keep(x, y); answer.Row(y)[x] < 16 && k >= 0.5 {
				return mix(old, answer, x, y, 2*k-1)
			}
			return mix(old, answer, x, y, keep(x, y))
		})
	})
}

// The search has no twin: it is right if it finds the shift that was made.
func TestCarryFindsAShift(t *testing.T) {
	size, texture := image.Pt(128, 96), frame.New(64, 48)
	texture.Scale(Portrait().Crop(image.Rect(100, 40, 356, 232)))
	solid := Flat(texture.Size(), color.White).Y
	rapid.Check(t, func(t *rapid.T) {
		shift := image.Pt(2*rapid.IntRange(-3, 3).Draw(t, "x"), 2*rapid.IntRange(-2, 2).Draw(t, "y"))
		key, keyOutline := Paste(Flat(size, Bars[6]), texture, solid, image.Pt(30, 22))
		now, want := Paste(Flat(size, Bars[6]), texture, solid, image.Pt(30, 22).Add(shift))
		outline, luma, blocks := frame.NewPlane(size.X, size.Y), frame.NewPlane(size.X, size.Y), frame.NewPlane(size.X/blockSide, size.Y/blockSide)
		m := carry(outline, luma, blocks, keyOutline, Grainy(key, 1, 1), Grainy(now, 1, 2))
		if overlap := Overlap(outline, want); overlap < 0.98 || m.lost > 2 || m.edges != 28 || (m.changed == 0) != (shift == image.Point{}) {
			t.Errorf("the overlap is %.3f, with %+v", overlap, m)
		}
	})
}

func TestSiftMatchesAFloodFill(t *testing.T) {
	var found figures
	rapid.Check(t, func(t *rapid.T) {
		answer := frame.NewPlane(64, 32)
		answer.Scale(Noise(image.Pt(20, 10), rapid.Uint64().Draw(t, "seed")).Y)
		for i, v := range answer.Pix {
			answer.Pix[i] = byte(clamp(float64(v)*5-560, 0, 255))
		}
		before, seen := slices.Clone(answer.Pix), map[image.Point]bool{}
		chief, most := found.sift(answer), 0
		for seed := range before {
			var cells []int
			var whole figure
			var flood func(p image.Point)
			flood = func(p image.Point) {
				if i := p.Y*64 + p.X; p.In(image.Rect(0, 0, 64, 32)) && !seen[p] && before[i] >= faint {
					seen[p], cells, whole = true, append(cells, i), figure{whole.cells + 1, whole.sure + int(before[i]/sure)}
					for _, step := range []image.Point{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
						flood(p.Add(step))
					}
				}
			}
			flood(image.Pt(seed%64, seed/64))
			kept := whole.sure >= 3 && whole.crispness() >= 0.3
			for _, i := range cells {
				if kept && answer.Pix[i] != before[i] || !kept && answer.Pix[i] != 0 {
					t.Fatalf("cell %d of %+v is %d", i, whole, answer.Pix[i])
				} else if kept {
					most = max(most, whole.sure)
				}
			}
		}
		if chief.sure != most {
			t.Errorf("the chief is %+v, not one with %d", chief, most)
		}
	})
}
