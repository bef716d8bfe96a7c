package denoise

import (
	"image"
	"image/color"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

var all = View{Window: resample.Whole}

const period = time.Second / 30

func TestTheKernelsMatchTheirTwins(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.SampledFrom([]int{1, 7, 33, 64, 2051}).Draw(t, "width"), rapid.IntRange(1, 18).Draw(t, "height"))
		old := Noise(size, 1)
		now := Grainy(old, rapid.Float64Range(1, 90).Draw(t, "change"), 2)
		var d Filter
		d.begin([3]frame.Plane{old.Y, old.U, old.V})
		across := (size.X + blockSide - 1) / blockSide
		all.findSpans(d.planes[0].spans, across)
		for i, planes := range [][2]frame.Plane{{old.Y, now.Y}, {old.V, now.V}} {
			p, was, is := &d.planes[2*i], planes[0], planes[1]
			difference := func(x, y int) float64 {
				x, y = min(x, is.Width-1), min(y, is.Height-1)
				return float64(is.Row(y)[x]) - float64(was.Row(y)[x])
			}
			p.compare(is)
			for block := range d.shares {
				var spread, drift float64
				for k := range p.side * p.side {
					each := difference(block%across*p.side+k%p.side, block/across*p.side+k/p.side) / float64(p.side*p.side)
					spread, drift = spread+math.Abs(each), drift+each
				}
				if math.Abs(float64(p.spread[block])-spread)+math.Abs(float64(p.drift[block])-drift) > 1e-3 {
					t.Fatalf("block %d has %g and %g, not %g and %g", block, p.spread[block], p.drift[block], spread, drift)
				}
				d.shares[block], p.noise[block] = float32(block%5)/4, float32(1+block%7)
			}
			blended := frame.NewPlane(is.Width, is.Height)
			blended.Scale(is)
			p.blend(blended, d.shares, reach, 1)
			ComparePlane(t, blended, 0.65, func(x, y int) float64 {
				block, by := y/p.side*across+x/p.side, difference(x, y)
				pull := min(math.Abs(by)*float64(1-d.shares[block]), max(reach*float64(p.noise[block])-math.Abs(by), 0))
				return float64(is.Row(y)[x]) - math.Copysign(pull, by)
			})
			if p.side != blockSide {
				continue
			}
			p.smooth(blended, d.shares, reach, 1)
			ComparePlane(t, blended, 0.7, func(x, y int) float64 {
				at := func(x, y int) float64 { return float64(p.history[y*size.X+x]) / fine }
				if !image.Pt(x, y).In(image.Rect(1, 1, max(size.X-1, 1), max(size.Y-1, 1))) {
					return at(x, y)
				}
				block, by := y/p.side*across+x/p.side, (at(x-1, y)+at(x+1, y)+at(x, y-1)+at(x, y+1))/4-at(x, y)
				share := max(float64(d.shares[block])-0.3, 0) / 0.7
				return at(x, y) + math.Copysign(min(math.Abs(by)*share, max(reach*float64(p.noise[block])-math.Abs(by), 0)), by)
			})
		}
	})
}

// withHand returns a dim scene in which a patch, hardly lighter than the wall, has moved so far.
func withHand(step int, luma byte) (f *frame.Frame, hand image.Rectangle) {
	f, hand = Scene(image.Pt(320, 180)), image.Rect(0, 100, 40, 150).Add(image.Pt(6*step, 0))
	Dim(f, 0.3)
	f.Crop(image.Rect(0, 96, 320, 160)).Fill(color.Gray{40})
	f.Crop(hand).Fill(color.Gray{luma})
	return f, hand
}

func TestNoiseGoesAndAHandLeavesNoGhost(t *testing.T) {
	for _, deviation := range []float64{2, 5, 10} {
		for _, luma := range []byte{40 + byte(2*deviation), 120} {
			var d Filter
			var whole, moving Errors
			var trail float64
			const settling, frames = 10, 40
			for step := range frames {
				clean, hand := withHand(step, luma)
				noisy := Grainy(clean, deviation, uint64(step))
				f := Copy(noisy)
				d.Apply(f, true, all, ease.Cut)
				if step < settling {
					continue
				}
				whole.Add(clean.Y, noisy.Y, f.Y, nil)
				before, _ := withHand(step-2, luma)
				moving.Add(clean.Y, noisy.Y, f.Y, Differing(clean.Y, before.Y, 0))
				behind := image.Rect(hand.Min.X-6, hand.Min.Y, hand.Min.X, hand.Max.Y)
				trail += (Mean(f.Crop(behind).Y) - Mean(clean.Crop(behind).Y)) / (frames - settling)
			}
			if whole.Gain() < 4 || moving.Gain() < 0 || trail > deviation/3 {
				t.Errorf("noise of %g, a hand of %d: %.1f dB better, %.1f where it moves, with a trail of %.1f levels", deviation, luma, whole.Gain(), moving.Gain(), trail)
			}
		}
	}
}

func TestACleanVideoStaysAsItIs(t *testing.T) {
	var d Filter
	for step := range 30 {
		clean, _ := withHand(step, 120)
		if step == 20 {
			clean.Fill(color.Gray{200}) // a cut
		}
		f := Copy(clean)
		d.Apply(f, true, all, period)
		if Largest(f, clean) > 2 {
			t.Fatalf("frame %d is off by %d", step, Largest(f, clean))
		}
	}
	for range 60 {
		d.Apply(Noise(image.Pt(9, 5), 1), false, all, period)
	}
	if d.shares != nil {
		t.Error("it keeps its memory while it is off")
	}
}

func TestWithTheRoomHiddenThePersonGainsAsMuch(t *testing.T) {
	clean, outline := Sitter(SkinTones[2], color.Gray{60}, color.Gray{90})
	var whole, spared Filter
	for step := range 15 {
		noisy := Grainy(clean, 5, uint64(step))
		full, some := Copy(noisy), Copy(noisy)
		whole.Apply(full, true, all, ease.Cut)
		spared.Apply(some, true, View{resample.Whole, outline}, ease.Cut)
		head := image.Rect(40, 12, 60, 66)
		off, _ := Distance(Part(full, head).Y, Part(some, head).Y)
		if step == 14 && (off > 0.3 || Largest(Part(some, Wall), Part(noisy, Wall)) > 0 || Detail(Part(some, Cheek)) > Detail(Part(noisy, Cheek))/1.7) {
			t.Errorf("the head differs by %.2f, or the wall has been worked on", off)
		}
	}
}
