package engine

import (
	"image"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/vcam"
)

// simulate plays arrivals at the given gaps against the clock. It returns when each picture
// left, and how many of them were new.
func simulate(fps int, gaps []time.Duration) (sent []time.Duration, fresh int) {
	start, tiny := time.Unix(1e9, 0), image.Pt(2, 2)
	var s screen
	s.start(vcam.Format{Size: tiny, FPS: fps}, start)
	now := start
	for _, gap := range gaps {
		s.showFrame(frame.New(tiny.X, tiny.Y), false)
		next := now.Add(gap)
		for !s.deadline().After(next) {
			if s.deadline().After(now) {
				now = s.deadline()
			}
			if s.fresh {
				fresh++
			}
			s.picture(now, nil)
			sent = append(sent, now.Sub(start))
		}
		now = next
	}
	return sent, fresh
}

func TestTheRateIsSteadyWhateverTheSourceDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fps := rapid.IntRange(5, 120).Draw(t, "fps")
		gap := rapid.Map(rapid.IntRange(0, 400), func(ms int) time.Duration { return time.Duration(ms) * time.Millisecond })
		sent, _ := simulate(fps, rapid.SliceOfN(gap, 1, 200).Draw(t, "gaps"))
		period := time.Second / time.Duration(fps)
		for i, at := range sent {
			if off := (at - time.Duration(i)*period).Abs(); off > period/2 {
				t.Fatalf("picture %d left %v from its slot", i, off)
			}
		}
	})
}

func TestACameraAtTheOutputsRateLosesNoFrameToJitter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const period = time.Second / 30
		var gaps []time.Duration
		last := 0
		for _, jitter := range rapid.SliceOfN(rapid.IntRange(-15, 15), 2, 100).Draw(t, "jitter") {
			gaps, last = append(gaps, period+time.Duration(jitter-last)*time.Millisecond), jitter
		}
		if sent, fresh := simulate(30, gaps); fresh != len(gaps) || len(sent) != fresh {
			t.Fatalf("of %d frames, %d left, in %d pictures", len(gaps), fresh, len(sent))
		}
	})
}

func TestAStallIsNotMadeUpWithABurst(t *testing.T) {
	var s screen
	now := time.Unix(1e9, 0)
	s.start(vcam.Format{Size: size, FPS: 30}, now)
	s.showFrame(scene, true)
	s.picture(now, nil)
	now = now.Add(time.Hour)
	if s.picture(now, nil); !s.deadline().After(now) {
		t.Error("another picture is due at once")
	}
	s.dropBare(now)
	if f, _ := s.picture(s.deadline(), nil); !shows(cardStandby)(f) {
		t.Error("the bare frame was sent again")
	}
}
