package jitter_test

import (
	"math"
	"testing"
	"time"

	"github.com/pion/rtp"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/phone/jitter"
)

// A sender that would like 3 Mbit/s obeys over a line that queues without end, and is then as wide as it likes.
func TestTheAllowanceKeepsAQueueShortAndThenRecovers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const wanted, size, fps = 3e6, 1000, 30
		narrow, skew := rapid.Float64Range(5e5, 4e6).Draw(t, "line"), rapid.Float64Range(-3e-4, 3e-4).Draw(t, "skew")
		var a jitter.BitrateEstimator
		free, allowed, owed, used := time.Unix(0, 0), wanted, 0.0, 0.0
		for n := range 80 * fps {
			taken, line := time.Unix(0, 0).Add(time.Duration(float64(n)/fps*(1+skew)*1e9)), 1e8
			if n < 50*fps {
				line = narrow
			}
			for owed += min(allowed, wanted) / 8 / fps; owed >= size; owed -= size {
				if free.Before(taken) {
					free = taken
				}
				free = free.Add(time.Duration(8 * size / line * 1e9))
				if n > 60*fps && n < 62*fps { // an outage
					continue
				} else if told := a.Note(&rtp.Packet{Header: rtp.Header{Timestamp: uint32(math.MaxUint32 - 9999 + n*3000)}, Payload: make([]byte, size)}, free); told > 0 {
					allowed = told
				}
			}
			if n >= 30*fps && n < 50*fps {
				used += min(allowed, wanted) / (20 * fps)
				if free.Sub(taken) > 400*time.Millisecond {
					t.Fatalf("at %d s, a queue of %v", n/fps, free.Sub(taken))
				}
			}
		}
		if used < 0.7*min(narrow, wanted) || allowed < wanted {
			t.Fatalf("%.0f bit/s were used, and %.0f are allowed in the end", used, allowed)
		}
	})
}
