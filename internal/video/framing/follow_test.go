package framing

import (
	"image"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const wide = 16.0 / 9

// An operator looks five times a second, and returns the window of each frame.
type operator struct {
	*Follower
	at time.Duration
}

func newOperator(picture, crop float64, cut bool) operator {
	o := operator{Follower: NewFollower(picture, crop, 0, cut)}
	o.Set(Shot{Follow: true}, false)
	return o
}

func (o *operator) film(span time.Duration, heads ...Head) (windows []resample.Window) {
	for i := range int(span * 30 / time.Second) {
		o.at += time.Second / 30
		if i%6 == 0 && o.shot.Follow {
			o.Update(heads, o.at)
		}
		windows = append(windows, o.Window(o.at))
	}
	return windows
}

func (o *operator) settle(heads ...Head) resample.Window {
	windows := o.film(8*time.Second, heads...)
	return windows[len(windows)-1]
}

func TestHeadsAreMeasured(t *testing.T) {
	heads := Heads(sitter(image.Pt(640, 360), 0.3, 0.2))
	if len(heads) != 1 || math.Abs(heads[0].Centre-0.3) > 0.01 || math.Abs(heads[0].Top-0.2) > 0.02 || math.Abs(heads[0].Width*wide-0.33) > 0.04 {
		t.Error(heads)
	}
}

func TestTheShotCentresTheHeadAndHoldsThroughFidgeting(t *testing.T) {
	o, head := newOperator(wide, wide, true), Head{0.35, 0.3, 0.15}
	shot := o.film(time.Second, head)[0]
	if math.Abs(shot.Left+shot.Width/2-head.Centre) > 0.001 || math.Abs((head.Top-shot.Top)/shot.Height-headroom) > 0.001 || shot.Width > 0.7 {
		t.Fatalf("it cuts to %+v", shot)
	}
	// A shift in the chair, a quick lean, and a moment in which the model loses the person.
	moves := [][]resample.Window{
		o.film(time.Minute, Head{0.39, 0.33, 0.16}), o.film(400*time.Millisecond, Head{0.5, 0.3, 0.15}),
		o.film(time.Second, head), o.film(2 * time.Second), o.film(time.Second, head),
	}
	for i, windows := range moves {
		if last := windows[len(windows)-1]; last != shot {
			t.Fatalf("move %d took it to %+v", i, last)
		}
	}
	if w := o.settle(Head{0.6, 0.3, 0.15}); math.Abs(w.Left+w.Width/2-0.6) > 0.001 {
		t.Errorf("it follows only to %+v", w)
	}
	if w := o.settle(); w != resample.Whole {
		t.Errorf("with nobody there it shows %+v", w)
	}
}

func TestTheShotKeepsUpWithAWalk(t *testing.T) {
	o, head := newOperator(wide, wide, true), Head{0.15, 0.3, 0.11}
	for ; head.Centre < 0.85; head.Centre += 0.2 / 5 { // a fifth of the picture a second
		if w := o.film(200*time.Millisecond, head)[5]; head.Centre+head.Width > w.Left+w.Width {
			t.Fatalf("%v is at the edge of %+v", head, w)
		}
	}
}

func TestTheShotIsAlwaysCalmAndInTheEndHoldsEveryHead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		aspect := rapid.SampledFrom([]float64{wide, 4.0 / 3, 9.0 / 16})
		picture, crop := aspect.Draw(t, "picture"), aspect.Draw(t, "crop")
		head := rapid.Custom(func(t *rapid.T) Head {
			return Head{rapid.Float64Range(0, 1).Draw(t, "x"), rapid.Float64Range(0, 0.6).Draw(t, "y"), rapid.Float64Range(0.03, 0.5).Draw(t, "width")}
		})
		o := newOperator(picture, crop, false)
		last := o.Window(0)
		for _, heads := range rapid.SliceOfN(rapid.SliceOfN(head, 0, 2), 1, 4).Draw(t, "scenes") {
			for _, w := range o.film(8*time.Second, heads...) {
				inside := w.Left > -1e-9 && w.Top > -1e-9 && w.Left+w.Width < 1+1e-9 && w.Top+w.Height < 1+1e-9
				if !inside || math.Abs(w.Width*picture/w.Height-crop) > 1e-6 || math.Abs(w.Left-last.Left) > 0.04 || math.Abs(w.Top-last.Top) > 0.04 {
					t.Fatalf("%+v comes after %+v", w, last)
				}
				last = w
			}
			if picture == crop && !o.holds(heads) {
				t.Fatalf("%+v cuts off one of %v", last, heads)
			}
		}
	})
}

func TestClosenessAndZoomTakeEffectWithoutAMove(t *testing.T) {
	o, head, last := newOperator(wide, wide, true), Head{0.5, 0.3, 0.17}, 2.0
	for _, shot := range []Shot{{Closeness: -1}, {}, {Closeness: 0.2}, {Closeness: 1}, {Zoom: 3}} {
		shot.Follow = true
		o.Set(shot, false)
		w := o.settle(head)
		if w.Width >= last || math.Abs(w.Left+w.Width/2-head.Centre) > 0.001 {
			t.Errorf("%+v gives %+v, after a width of %g", shot, w, last)
		}
		last = w.Width
	}
}

func TestAShotByHandGlidesToItsPlace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o, position := operator{Follower: NewFollower(wide, wide, 0, false)}, rapid.Float64Range(-1, 1)
		last := resample.Whole
		for range 3 {
			shot := Shot{Zoom: rapid.Float64Range(1, MaxZoom).Draw(t, "zoom"), Pan: position.Draw(t, "pan"), Tilt: position.Draw(t, "tilt")}
			o.Set(shot, false)
			for _, w := range o.film(2 * time.Second) {
				if max(math.Abs(w.Left-last.Left), math.Abs(w.Top-last.Top), math.Abs(w.Width-last.Width)) > 0.1 {
					t.Fatalf("%+v comes after %+v", w, last)
				}
				last = w
			}
			spare := 1 - 1/shot.Zoom
			if math.Abs(last.Width*shot.Zoom-1)+math.Abs(last.Left-spare*(1+shot.Pan)/2)+math.Abs(last.Top-spare*(1-shot.Tilt)/2) > 1e-9 {
				t.Fatalf("%+v ends at %+v", shot, last)
			}
		}
		o.Set(o.shot, true)
		if w := o.film(time.Second)[0]; math.Abs(1-w.Left-w.Width-last.Left) > 1e-9 {
			t.Fatalf("mirrored, %+v becomes %+v", last, w)
		}
	})
}
