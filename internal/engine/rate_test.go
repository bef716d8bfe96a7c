package engine

import (
	"testing"
	"time"
)

func TestTheRatesStatesAndCauses(t *testing.T) {
	var g rateTracker
	now := time.Unix(1e9, 0)
	for _, c := range []struct {
		seconds, fps, busy float64
		state, cause       string
	}{
		{0.5, 30, 0.1, RateStarting, ""}, {1, 30, 0.1, RateOK, ""}, {9, 24.2, 0.1, RateOK, ""},
		{3, 23.8, 0.1, RateLow, CauseCamera}, {1, 25.3, 0.1, RateLow, CauseCamera}, {4, 25.3, 0.1, RateLagging, CauseCamera},
		{3, 25.7, 0.1, RateOK, ""}, {3, 30, 0.99, RateOK, ""},
		{3, 12, 0.99, RateLow, CauseProcessing}, {3, 12, 0.99, RateLagging, CauseProcessing}, {3, 12, 0.5, RateLagging, CauseCamera},
	} {
		var got Rate
		for range int(c.seconds * c.fps) {
			period := float64(time.Second) / c.fps
			now = now.Add(time.Duration(period))
			g.end(frameTiming{at: now, busy: time.Duration(period * c.busy)})
			g.read(now, 30)
			got = g.read(now.Add(time.Duration(period/2)), 30)
		}
		if off := float64(got.FPS) - c.fps; got.State != c.state || got.Cause != c.cause || c.seconds > rateSpan.Seconds() && off*off > 1 {
			t.Fatalf("after %+v it is %+v", c, got)
		}
	}
	if got := g.read(now.Add(time.Minute), 30); got != (Rate{RateLagging, CauseCamera, 0}) {
		t.Errorf("a silent camera gives %+v", got)
	}
	g.begin(now)
	if g.read(now.Add(time.Minute), 30).Cause != CauseProcessing {
		t.Error("a frame that takes for ever is put down to the camera")
	}
}

func TestFramesThatWereMissedAreNotPutDownToTheCamera(t *testing.T) {
	for every, cause := range map[int]string{1: CauseProcessing, 3: CauseProcessing, 15: CauseCamera} {
		var g rateTracker
		now := time.Unix(1e9, 0)
		for i := range 45 {
			now = now.Add(time.Second / 15)
			f := frameTiming{at: now, busy: time.Millisecond}
			if i%every == 0 {
				f.missed = 1
			}
			g.end(f)
		}
		if got := g.read(now, 30); got.Cause != cause || g.end(frameTiming{at: now}) != (cause == CauseProcessing) {
			t.Errorf("a miss in every %d gives %+v", every, got)
		}
	}
}
