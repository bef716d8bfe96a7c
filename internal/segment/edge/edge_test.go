package edge

import (
	"encoding/binary"
	"image"
	"image/color"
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

// A volume is a layer of the twin, by column, row and channel.
type volume func(x, y, c int) int

// A twin is the network in plain loops, which reads the weights as the trainer writes them.
type twin struct {
	rest    []byte
	size    image.Point
	refined func(x, y int) bool // by pixel
}

// convolve returns the next layer's sums, before any curve.
func (t *twin) convolve(in volume, inputs, outputs, taps, stride, dilation int) volume {
	each := 2*16*4 + taps*taps*inputs*16
	groups := t.rest[:outputs/16*each]
	t.rest = t.rest[len(groups):]
	margin := dilation * (taps - 1) / 2
	return func(x, y, c int) int {
		group := groups[c/16*each:]
		sum := int32(binary.LittleEndian.Uint32(group[c%16*4:]))
		for i := range taps * taps * inputs {
			tap := i / inputs
			sum += int32(int8(group[128+i/4*64+c%16*4+i%4])) * int32(in(x*stride+tap%taps*dilation-margin, y*stride+tap/taps*dilation-margin, i%inputs))
		}
		return min(max(int(sum)*int(binary.LittleEndian.Uint32(group[64+c%16*4:]))>>16, -128), 127)
	}
}

// keep works a layer out, which is so many times smaller than the picture.
func (t *twin) keep(shrunk, channels int, sums ...volume) volume {
	width, height := t.size.X/shrunk, t.size.Y/shrunk
	values := make([]int, width*height*channels)
	for i := range values {
		if x, y := i/channels%width, i/channels/width; t.refined(x*shrunk, y*shrunk) {
			for _, sum := range sums {
				values[i] += sum(x, y, i%channels)
			}
		}
	}
	return func(x, y, c int) int {
		if x < 0 || y < 0 || x >= width || y >= height {
			return 0
		}
		return min(max(values[(y*width+x)*channels+c], 0), 127)
	}
}

func (t *twin) corrections(input volume) func(x, y int) int {
	shallow := t.keep(2, 16, t.convolve(input, 4, 16, 4, 2, 1))
	deep := t.keep(4, 32, t.convolve(shallow, 16, 32, 3, 2, 1))
	deep = t.keep(4, 32, deep, t.convolve(deep, 32, 32, 3, 1, 1))
	deep = t.keep(4, 32, deep, t.convolve(deep, 32, 32, 3, 1, 2))
	up := t.convolve(deep, 32, 64, 1, 1, 1)
	merged := t.keep(2, 16, shallow, func(x, y, c int) int { return up(x/2, y/2, (y%2*2+x%2)*16+c) })
	head := t.convolve(t.keep(2, 16, t.convolve(merged, 16, 16, 3, 1, 1)), 16, 16, 1, 1, 1)
	return func(x, y int) int { return head(x/2, y/2, y%2*2+x%2) }
}

// disc returns a picture of a disc, and an outline of it that is vague and too large by so many pixels.
func disc(size, centre image.Point, radius, excess float64, seed uint64) Frame {
	f := Frame{Gain: 1, Noise: 10, Outline: frame.NewPlane(size.X, size.Y), Moved: frame.Plane{Pix: []byte{1}, Stride: 1, Width: 1, Height: 1}}
	for n, p := range []*frame.Plane{&f.Y, &f.U, &f.V} {
		picture := Flat(size, color.Black)
		for i := range picture.Y.Pix {
			inside := radius - math.Hypot(float64(i%size.X-centre.X), float64(i/size.X-centre.Y))
			f.Outline.Pix[i] = byte(255 * min(max(0.5+(inside+excess)/6, 0), 1))
			picture.Y.Pix[i] = []byte{170, 130, 125}[n]
			if inside > 0 {
				picture.Y.Pix[i] = []byte{70, 115, 150}[n]
			}
		}
		*p = Grainy(picture, 1.5, seed+uint64(n)).Y
	}
	return f
}

func twinOf(f Frame) func(x, y int) float64 {
	size := image.Pt(f.Y.Width, f.Y.Height)
	mean := func(x, y int) float64 {
		x, y = min(max(x, 0), size.X/Tile-1), min(max(y, 0), size.Y/Tile-1)
		return math.Round(Mean(frame.Plane{Pix: f.Outline.Pix[(y*size.X+x)*Tile:], Stride: size.X, Width: Tile, Height: Tile}))
	}
	corner := func(x, y int) (sum float64) {
		taps := []float64{1, 3, 3, 1}
		for i := range 16 {
			sum += taps[i%4] * taps[i/4] / 64 * mean(x+i%4-2, y+i/4-2)
		}
		return math.Round(sum)
	}
	mixed := map[image.Point]bool{}
	for i := range size.X * size.Y / Tile / Tile {
		x, y := i%(size.X/Tile), i/(size.X/Tile)
		around := []float64{mean(x, y), corner(x, y), corner(x+1, y), corner(x, y+1), corner(x+1, y+1)}
		mixed[image.Pt(x, y)] = slices.Max(around) > 20 && slices.Min(around) < 235
	}
	t := twin{weights(), size, func(x, y int) bool { return x >= 0 && y >= 0 && mixed[image.Pt(x/Tile, y/Tile)] }}
	correction := t.corrections(func(x, y, c int) int {
		if !t.refined(x, y) {
			return 64
		}
		lifted := func(p frame.Plane, zero int) float64 { return float64(int(p.Row(y)[x])-zero) * f.Gain }
		return min(max(int(math.Floor([]float64{lifted(f.Y, 16) / 2, 64 + lifted(f.U, 128), 64 + lifted(f.V, 128), float64(f.Outline.Row(y)[x]) / 2}[c])), 0), 127)
	})
	return func(x, y int) float64 {
		if !t.refined(x, y) {
			return 255 * math.Round(mean(x/Tile, y/Tile)/255)
		}
		nearby := Bilinear((float64(x)+0.5)/Tile+0.5, (float64(y)+0.5)/Tile+0.5, corner)
		allowed := min(max(float64(correction(x, y))/10, -60*max(235-nearby, 0)/255), 60*max(nearby-20, 0)/255)
		return min(max(Even+LevelsPerLogit*((float64(f.Outline.Row(y)[x]/2)-63.5)/16+allowed), 0), 255)
	}
}

func TestEachBuildMatchesTheTwin(t *testing.T) {
	for seed, size := range []image.Point{{96, 56}, {40, 104}} {
		f := disc(size, image.Pt(20, 25), 27, 2, uint64(seed))
		f.Gain = 1 + float64(seed)/4
		var first []byte
		for i, kernels := range instructionSets() {
			r := Refiner{kernels: kernels}
			// What an earlier frame has left in other tiles must not count.
			r.Update(disc(size, size, 30, 0, 9))
			r.Reset()
			r.Update(f)
			if i == 0 {
				first = r.Logits.Pix
				ComparePlane(t, r.Logits, 3, twinOf(f))
			} else if !slices.Equal(r.Logits.Pix, first) {
				t.Errorf("build %d differs from the portable one at %v", i, size)
			}
		}
	}
}

// The kernels for AVX2 rely on this. No picture in a test would come near the worst case.
func TestARowOfTapsFitsIn16Bits(t *testing.T) {
	rest := weights()
	for _, layer := range []struct{ groups, taps, inputs int }{{1, 4, 4}, {2, 3, 16}, {2, 3, 32}, {2, 3, 32}, {4, 1, 32}, {1, 3, 16}, {1, 1, 16}} {
		for range layer.groups {
			rest = rest[2*16*4:]
			for range layer.taps {
				var most, least [2 * 16]int
				row := rest[:layer.taps*layer.inputs*16]
				for i, weight := range row {
					most[i/2%32] += 127 * max(int(int8(weight)), 0)
					least[i/2%32] += 127 * min(int(int8(weight)), 0)
				}
				if slices.Max(most[:]) > math.MaxInt16 || slices.Min(least[:]) < math.MinInt16 {
					t.Fatalf("in the layer %v, sums can reach %v and %v", layer, most, least)
				}
				rest = rest[len(row):]
			}
		}
	}
	if len(rest) != 0 {
		t.Errorf("%d bytes were not checked", len(rest))
	}
}

// wrong counts the pixels that are on the wrong side, and over a pixel from the disc's edge.
func wrong(logits frame.Plane, centre image.Point, radius float64) (count int) {
	for i, level := range logits.Pix {
		inside := radius - math.Hypot(float64(i%logits.Width-centre.X), float64(i/logits.Width-centre.Y))
		if math.Abs(inside) > 1 && (inside > 0) != (level >= Even) {
			count++
		}
	}
	return count
}

func TestAnOutlineThatIsOffComesToTheEdgeAndLeavesNoTrail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// At 3 pixels off, the outline alone has 500 wrong.
		var r Refiner
		centre, excess := image.Pt(80, 60), rapid.Float64Range(-3, 3).Draw(t, "excess")
		for i := range 3 {
			centre = centre.Add(image.Pt(rapid.IntRange(-9, 9).Draw(t, "x"), rapid.IntRange(-4, 4).Draw(t, "y")))
			r.Update(disc(image.Pt(160, 120), centre, 40, excess, uint64(i)))
			if wrong(r.Logits, centre, 40) > 25 {
				t.Fatalf("%d pixels of frame %d are wrong", wrong(r.Logits, centre, 40), i)
			}
		}
	})
}

func TestNoiseAloneCostsNoWork(t *testing.T) {
	var r Refiner
	size, centre := image.Pt(160, 120), image.Pt(80, 60)
	r.Update(disc(size, centre, 40, 0, 1))
	f := disc(size, centre, 40, 0, 5)
	r.Update(f)
	if slices.Max(r.Changed.Pix) != 0 {
		t.Error("a tile was worked out again")
	}
	f.Refresh = true
	r.Update(f)
	if slices.Max(r.Changed.Pix) == 0 {
		t.Error("a refresh did nothing")
	}
}

// Whatever the picture, the network cannot show the room far from the outline.
func TestNothingShowsFarFromTheOutline(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, centre := image.Pt(160, 120), image.Pt(rapid.IntRange(0, 160).Draw(t, "x"), 60)
		f, r := disc(size, centre, 30, 0, 1), Refiner{}
		f.Y, f.Gain = Noise(size, rapid.Uint64().Draw(t, "seed")).Y, rapid.Float64Range(1, 8).Draw(t, "gain")
		r.Update(f)
		for i, level := range r.Logits.Pix {
			if math.Hypot(float64(i%size.X-centre.X), float64(i/size.X-centre.Y)) > 30+2*Tile && level > Even-3*LevelsPerLogit {
				t.Fatalf("pixel %d has %d", i, level)
			}
		}
	})
}
