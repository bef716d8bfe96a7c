package soundtest

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A Listener is a parec that records at 48 kHz, with a call app's latency.
type Listener struct {
	// Stop kills it.
	Stop func()

	tb         testing.TB
	frameBytes int
	mu         sync.Mutex
	size       int
	// Kept apart, since to move one long recording as it grows would hold up the next arrival.
	arrivals []arrival
}

type arrival struct {
	end  int // in bytes since the start
	raw  []byte
	time time.Time
}

// Listen starts one under an app's name.
func (s *Server) Listen(app, device string, channels int) *Listener {
	l := &Listener{tb: s.tb, frameBytes: 4 * channels}
	command := s.Command("parec", "--raw", "--format=float32le", "--rate=48000", fmt.Sprint("--channels=", channels),
		fmt.Sprint("--latency=", 512*l.frameBytes), "--client-name="+app, "--device="+device)
	command.Stdout = l
	l.Stop = testrig.Spawn(s.tb, command)
	return l
}

func (l *Listener) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.size += len(p)
	l.arrivals = append(l.arrivals, arrival{l.size, slices.Clone(p), time.Now()})
	return len(p), nil
}

// Frames returns how many have arrived.
func (l *Listener) Frames() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.size / l.frameBytes
}

// Await waits until so many have arrived, for as long as more keep coming.
func (l *Listener) Await(frames int) {
	l.tb.Helper()
	for have := l.Frames(); have < frames; have = l.Frames() {
		testrig.Eventually(l.tb, "parec gets more sound", func() bool { return l.Frames() >= min(frames, have+testrig.SoundRate) })
	}
}

// Heard waits for a stretch of frames, and returns its interleaved samples.
func (l *Listener) Heard(from, frames int) []float32 {
	l.tb.Helper()
	l.Await(from + frames)
	var raw []byte
	for _, a := range l.since(from) {
		raw = append(raw, a.raw[max(from*l.frameBytes-(a.end-len(a.raw)), 0):]...)
		if len(raw) >= frames*l.frameBytes {
			break
		}
	}
	return testrig.Samples(raw[:frames*l.frameBytes])
}

// since returns the arrivals from the one that has a frame.
func (l *Listener) since(frame int) []arrival {
	l.mu.Lock()
	defer l.mu.Unlock()
	i, _ := slices.BinarySearchFunc(l.arrivals, frame*l.frameBytes+1, func(a arrival, end int) int { return a.end - end })
	return l.arrivals[i:]
}

// Until takes one stretch of sound after another until one is as described, and returns it.
func (l *Listener) Until(what string, frames int, holds func([]float32) bool) (sound []float32) {
	l.tb.Helper()
	testrig.Eventually(l.tb, "parec hears "+what, func() bool {
		sound = l.Heard(l.Frames(), frames)
		return holds(sound)
	})
	return sound
}

// When returns the time at which a frame arrived.
func (l *Listener) When(frame int) time.Time {
	l.Await(frame + 1)
	return l.since(frame)[0].time
}
