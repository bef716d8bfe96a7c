package engine

import (
	"math"
	"slices"
	"sync"
	"time"
)

// The states of the rate.
const (
	RateIdle     = "idle"
	RateStarting = "starting"
	RateOK       = "ok"
	RateLow      = "low"
	RateLagging  = "lagging"
)

// The causes of a low rate.
const (
	CauseCamera     = "camera"
	CauseProcessing = "processing"
)

// A Rate says whether new frames come as often as the output sends them.
type Rate struct {
	State string // idle, starting, ok, low (under 80% of the target, until back at 85%) or lagging (low for 5 seconds).
	Cause string // While low or lagging: camera, which stands for any source, or processing. Else empty.
	FPS   int    // New frames a second. Small changes are not passed on.
}

const (
	lowShare, recoveredShare = 0.8, 0.85
	lagAfter                 = 5 * time.Second
	// The rate is the mean over rateSpan, and is first judged after half of that.
	rateSpan = 2 * time.Second
	// A feed that works for this share of the time is not waiting for its source.
	busyShare = 0.7
	// Nor is one that has missed this share of the frames that are lacking. That is the only sign of
	// a feed that is woken late on a crowded processor. A camera tells of no more than a part of them.
	missedShare = 0.2
)

type frameTiming struct {
	at     time.Time
	busy   time.Duration
	missed int // frames that the source had, between the last one and this
}

// A rateTracker judges one feed's rate. The feed tells it of each frame, and the engine reads it.
type rateTracker struct {
	mu       sync.Mutex
	first    time.Time // when the source's first frame was done
	working  time.Time // since when the next has been worked on, or zero
	frames   []frameTiming
	lowSince time.Time
	fps      int
	behind   bool // whether the last reading was low because of processing
}

// restart is for a source that has failed.
func (r *rateTracker) restart() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.first, r.working, r.frames, r.lowSince, r.fps, r.behind = time.Time{}, time.Time{}, nil, time.Time{}, 0, false
}

func (r *rateTracker) begin(now time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.working = now
}

func (r *rateTracker) end(f frameTiming) (behind bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.working = (time.Time{})
	if r.first.IsZero() {
		r.first = f.at
	} else {
		r.frames = append(r.frames, f)
	}
	return r.behind
}

func (r *rateTracker) read(now time.Time, target int) Rate {
	r.mu.Lock()
	defer r.mu.Unlock()
	span := min(now.Sub(r.first), rateSpan)
	if r.first.IsZero() || span < rateSpan/2 {
		return Rate{State: RateStarting}
	}
	r.frames = slices.DeleteFunc(r.frames, func(f frameTiming) bool { return now.Sub(f.at) > span })
	fps := float64(len(r.frames)) / span.Seconds()
	// The gaps between frames give the rate exactly, where their count is up to one out.
	if n := len(r.frames) - 1; n > 0 {
		if gaps := r.frames[n].at.Sub(r.frames[0].at); gaps > 0 && span-gaps <= 2*gaps/time.Duration(n) {
			fps = float64(n) / gaps.Seconds()
		}
	}
	if math.Abs(fps-float64(r.fps)) >= 1 {
		r.fps = int(math.Round(fps))
	}
	switch share := fps / float64(target); {
	case share >= recoveredShare:
		r.lowSince = time.Time{}
	case share < lowShare && r.lowSince.IsZero():
		r.lowSince = now
	}
	if r.lowSince.IsZero() {
		r.behind = false
		return Rate{State: RateOK, FPS: r.fps}
	}
	rate := Rate{RateLow, CauseCamera, r.fps}
	if now.Sub(r.lowSince) >= lagAfter {
		rate.State = RateLagging
	}
	r.behind = r.overworked(now, span, target)
	if r.behind {
		rate.Cause = CauseProcessing
	}
	return rate
}

// overworked reports whether the feed, rather than its source, has kept the rate under the target.
func (r *rateTracker) overworked(now time.Time, span time.Duration, target int) bool {
	var busy time.Duration
	var missed int
	if !r.working.IsZero() {
		busy = now.Sub(r.working)
	}
	for _, f := range r.frames {
		busy, missed = busy+f.busy, missed+f.missed
	}
	lacking := float64(target)*span.Seconds() - float64(len(r.frames))
	return busy.Seconds() >= busyShare*span.Seconds() || float64(missed) >= missedShare*lacking
}
