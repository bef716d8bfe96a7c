package effects

import (
	"image"
	"image/color"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var small = image.Pt(640, 360)

// A walker is a bright block on a dark wall, and a model that knows where.
type walker struct {
	*Background
	*oracle
	left int
}

func newWalker(every int) *walker {
	w := &walker{left: 200}
	w.Background, w.oracle = withOracle(func(x, y float64) float64 {
		return min(vagueEdge(float64(w.left)/640)(x, y), 1-vagueEdge(float64(w.left+160)/640)(x, y))
	})
	w.Effort.Every = every
	return w
}

// step returns the most pixels by which a row of the mask is off.
func (w *walker) step(by int) (off int) {
	w.left += by
	f := Flat(small, color.Gray{40})
	f.Crop(image.Rect(w.left, 0, w.left+160, small.Y)).Fill(Bars[8])
	mask := Must(w.Mask(Grainy(f, 2, uint64(w.left+w.runs))))
	for y := range mask.Height {
		wrong := 0
		for x, alpha := range mask.Row(y) {
			if (alpha >= 128) != (x >= w.left && x < w.left+160) {
				wrong++
			}
		}
		off = max(off, wrong)
	}
	return off
}

func TestTheMaskKeepsUpBetweenRunsOfTheModel(t *testing.T) {
	w := newWalker(4)
	for i := range 13 {
		if off := w.step(4); off > 2 {
			t.Errorf("frame %d is off by %d pixels", i, off)
		}
	}
	if w.runs != 4 {
		t.Errorf("the model ran %d times", w.runs)
	}
}

func TestTheModelRunsAtOnceAfterAJump(t *testing.T) {
	w := newWalker(1000)
	for i, by := range []int{0, 60, -120, 200} {
		if off := w.step(by); off > 2 || w.runs != i+1 {
			t.Errorf("a jump of %d is off by %d pixels, after %d runs", by, off, w.runs)
		}
	}
}

func TestAStillPictureRestsTheModelAndTheMask(t *testing.T) {
	b, o := withOracle(vagueEdge(0.5))
	var last []byte
	for i := range 2*restEvery + 1 {
		runs := o.runs
		mask := Must(b.Mask(Grainy(twoColours(small, 320, color.Gray{100}, color.Gray{130}), 4, uint64(i))))
		if o.runs == runs && !slices.Equal(mask.Pix, last) {
			t.Errorf("noise has changed the mask of frame %d", i)
		}
		last = slices.Clone(mask.Pix)
	}
	if o.runs != 3 {
		t.Errorf("the model ran %d times", o.runs)
	}
}

func TestAChangeOfMindIsSlowOnlyWhereThePictureIsStill(t *testing.T) {
	b, o := withOracle(func(_, _ float64) float64 { return 0 })
	Must(b.Mask(Flat(hd, color.Black)))
	o.answer = func(_, _ float64) float64 { return 1 }
	moved := twoColours(hd, 1100, color.Black, color.White)
	if row := Must(b.Mask(moved)).Row(0); row[100] != 0 || row[1200] != 255 {
		t.Errorf("one frame's jump gave %d where it is still, and %d where it moved", row[100], row[1200])
	}
	for range 8 * restEvery {
		Must(b.Mask(moved))
	}
	if got := Mean(Must(b.Mask(moved))); got != 255 {
		t.Errorf("in the end it has only come to %.1f", got)
	}
	o.answer = vagueEdge(0.5)
	b.Forget()
	if Must(b.Mask(moved)).Row(0)[100] != 0 {
		t.Error("the last frame was not forgotten")
	}
}

func TestTheRoomIsHiddenAtOnceWhenThePersonIsGone(t *testing.T) {
	b := Background{Effort: Effort{Every: 1000}}
	scene := Scene(small)
	room := Copy(scene)
	room.Crop(image.Rect(0, 0, 500, 360)).Scale(Part(scene, Wall))
	Must(b.Mask(scene))
	if !b.Last().Present {
		t.Fatal("nobody was there to begin with")
	}
	if shown := Mean(Must(b.Mask(room))); shown != 0 || b.Last().Present {
		t.Errorf("%.2f shows", shown)
	}
}

func TestAChangeOfEffortDoesNotJump(t *testing.T) {
	var b Background
	last := frame.NewPlane(small.X, small.Y)
	for i, effort := range []Effort{{}, {Model: ModelCombined}, {Refinement: RefineCoarse}, {}} {
		b.Effort = effort
		for j := range restEvery + 1 {
			mask := Must(b.Mask(Scene(small)))
			if _, jump := Distance(mask, last); i+j > 0 && jump > 128 {
				t.Errorf("with %+v, a pixel of frame %d jumps by %d", effort, j, jump)
			}
			last.Scale(mask)
		}
	}
}

func TestAMistakeOfTheModelOnAPlainWallDoesNotOutlastAPan(t *testing.T) {
	edge := 0.4
	b, _ := withOracle(func(x, y float64) float64 { return vagueEdge(edge)(x, y) })
	take := func(seed uint64) frame.Plane {
		f := Flat(hd, Bars[2])
		f.Crop(image.Rect(800, 0, hd.X, hd.Y)).Scale(Noise(image.Pt(48, 72), seed))
		return Must(b.Find(f)).Outline
	}
	take(1)
	edge = 0.625
	outline := take(2)
	if left := outline.Row(outline.Height / 2)[outline.Width/2]; left != 0 {
		t.Errorf("the wall keeps %d of the old answer", left)
	}
}

// Tiles that lagged would show as squares beside those that are all person.
func TestTheCoarseMaskKeepsUpWithAChangeOfMindAboutAWholeArea(t *testing.T) {
	left := 0.2
	b, _ := withOracle(func(x, _ float64) float64 { return min(left+x, 1) })
	b.Effort.Refinement = RefineCoarse
	f := Flat(hd, Bars[2])
	for i := range 30 {
		f.Crop(image.Rect(0, 0, 40, 40)).Fill(Bars[i%2*7]) // keeps the model running
		alpha := Must(b.Mask(f)).Row(540)[160]
		if confidence := b.Last().Outline.Row(120)[36]; confidence >= 200 {
			if alpha < 250 {
				t.Errorf("in frame %d the outline has %d, and the mask only %d", i, confidence, alpha)
			}
			return
		}
		left = 1
	}
	t.Error("the outline never got there")
}

func TestTheFineMaskKeepsUpWithAChangeOfMindAboutAWholeArea(t *testing.T) {
	left := 0.2
	b, _ := withOracle(func(x, _ float64) float64 { return min(left+x, 1) })
	f := Flat(small, Bars[2])
	for i := range 30 {
		f.Crop(image.Rect(0, 0, 20, 20)).Fill(Bars[i%2*7]) // keeps the model running
		alpha, atOnce := Must(b.Mask(f)).Row(270)[80], matte{}
		if b.Last().Outline.Row(120)[36] >= 200 {
			atOnce.update(modelInput{f, b.lifted, b.gain}, &b.tracker, RefineFine, 0)
			if alpha < 200 || int(alpha) < int(atOnce.alpha.Row(270)[80])-16 {
				t.Errorf("in frame %d the mask has %d, and one without a past has %d", i, alpha, atOnce.alpha.Row(270)[80])
			}
			return
		}
		left = 1
	}
	t.Error("the outline never got there")
}
