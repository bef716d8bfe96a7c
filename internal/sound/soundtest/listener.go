package soundtest

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/testrig"
)

// A Listener is a parec that records at 48 kHz, with a call app's latency.
type Listener struct {
	// Stop kills it.
	Stop func()

	tb         testing.TB
	frameBytes int
	mu         sync.Mutex
	raw        []byte
	arrivals   []arrival
}

type arrival struct {
	frames int // in all
	time   time.Time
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
	l.raw = append(l.raw, p...)
	l.arrivals = append(l.arrivals, arrival{len(l.raw) / l.frameBytes, time.Now()})
	return len(p), nil
}

// Frames returns how many have arrived.
func (l *Listener) Frames() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.raw) / l.frameBytes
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
	l.mu.Lock()
	defer l.mu.Unlock()
	return testrig.Samples(l.raw[from*l.frameBytes:][:frames*l.frameBytes])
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
	l.mu.Lock()
	defer l.mu.Unlock()
	i, _ := slices.BinarySearchFunc(l.arrivals, frame+1, func(a arrival, frames int) int { return a.frames - frames })
	return l.arrivals[i].time
}
