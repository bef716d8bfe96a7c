package engine

import (
	"image"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/vcam"
)

// simulate plays arrivals at the given gaps against the clock. It returns when each picture
// left, and how long each new one had waited.
func simulate(fps int, gaps []time.Duration, before ...func(*display, time.Time)) (sent, waits []time.Duration) {
	start, tiny := time.Unix(1e9, 0), image.Pt(2, 2)
	var s display
	s.start(vcam.Format{Size: tiny, FPS: fps}, start)
	for _, event := range before {
		event(&s, start)
	}
	now := start
	for _, gap := range gaps {
		s.showFrame(frame.New(tiny.X, tiny.Y), source.Finished, now)
		arrived, next := now, now.Add(gap)
		for !s.deadline().After(next) {
			if s.deadline().After(now) {
				now = s.deadline()
			}
			if s.fresh {
				waits = append(waits, now.Sub(arrived))
			}
			s.picture(now, nil)
			sent = append(sent, now.Sub(start))
		}
		now = next
	}
	return sent, waits
}

func TestTheRateIsSteadyWhateverTheSourceDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fps := rapid.IntRange(5, 120).Draw(t, "fps")
		gap := rapid.Map(rapid.IntRange(0, 400), func(ms int) time.Duration { return time.Duration(ms) * time.Millisecond })
		sent, _ := simulate(fps, rapid.SliceOfN(gap, 1, 200).Draw(t, "gaps"))
		period := time.Second / time.Duration(fps)
		for i, at := range sent {
			if i > 0 && at-sent[i-1] > period*7/4 {
				t.Fatalf("picture %d left %v after the last", i, at-sent[i-1])
			}
			if off := at - time.Duration(i)*period; off > period/2 || off < -period*5/4 {
				t.Fatalf("picture %d left %v from its slot", i, off)
			}
		}
	})
}

func TestAfterASwitchTheClockLeavesRoomToWakeLate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const period = time.Second / 30
		gap := rapid.Map(rapid.IntRange(0, 120), func(ms int) time.Duration { return time.Duration(ms) * time.Millisecond })
		uneven := rapid.SliceOfN(gap, 1, 10).Draw(t, "gaps")
		sent, waits := simulate(30, append(uneven, slices.Repeat([]time.Duration{period}, 60)...), (*display).cut)
		for i, at := range sent[1:] {
			if sent[i] < settleTime && at-sent[i] > period*5/4 {
				t.Fatalf("picture %d left %v after the last", i+1, at-sent[i])
			}
		}
		if late := slices.Max(waits[len(waits)-30:]); late > 0 {
			t.Fatalf("a second later, a frame waited for %v", late)
		}
	})
}

func TestACameraAtTheOutputsRateLosesNoFrameToJitter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const period = time.Second / 30
		var gaps []time.Duration
		last := 0
		for _, jitter := range rapid.SliceOfN(rapid.IntRange(-12, 12), 2, 100).Draw(t, "jitter") {
			gaps, last = append(gaps, period+time.Duration(jitter-last)*time.Millisecond), jitter
		}
		if sent, waits := simulate(30, gaps); len(waits) != len(gaps) || len(sent) != len(gaps) {
			t.Fatalf("of %d frames, %d left, in %d pictures", len(gaps), len(waits), len(sent))
		}
	})
}

func TestOneLateFrameOrADriftingCameraMakesNoOtherFrameWait(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		period := time.Second/30 + time.Duration(rapid.IntRange(-200, 200).Draw(t, "drift"))*time.Microsecond
		gaps, late := slices.Repeat([]time.Duration{period}, 600), time.Duration(rapid.IntRange(0, 32).Draw(t, "late"))*time.Millisecond
		gaps[10], gaps[11] = period+late, period-late
		// One may wait each time that the clock has to drop a frame.
		_, waits := simulate(30, gaps)
		if atOnce := len(slices.DeleteFunc(slices.Clone(waits), func(wait time.Duration) bool { return wait > 0 })); atOnce < len(gaps)-10 || slices.Max(waits) > period {
			t.Fatalf("%d frames left at once, and one waited for %v", atOnce, slices.Max(waits))
		}
	})
}

func TestAStallIsNotMadeUpWithABurst(t *testing.T) {
	var s display
	now := time.Unix(1e9, 0)
	s.start(vcam.Format{Size: size, FPS: 30}, now)
	s.allow(allowedContent{true, true, true})
	s.showFrame(Copy(scene), source.Room, now)
	s.picture(now, nil)
	now = now.Add(time.Hour)
	s.picture(now, nil)
	if !s.deadline().After(now) {
		t.Error("another picture is due at once")
	}
	s.allow(allowedContent{source.FittedRoom: true, source.Media: true})
	if f, _ := s.picture(s.deadline(), nil); !concealed(f) {
		t.Error("the bare frame was sent again")
	}
}
