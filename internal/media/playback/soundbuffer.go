package playback

import (
	"context"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	soundAhead        = audio.Rate // the samples that are decoded ahead of the clock
	soundBufferLength = 2 * soundAhead
)

// A soundBuffer holds the sound around a decoding's present time, by the number of each sample. It is safe for concurrent use.
type soundBuffer struct {
	moved latest.Signal

	mu              sync.Mutex
	samples         []float32 // a ring
	written, played int
}

func sampleAt(t time.Duration) int {
	return int(t/time.Second)*audio.Rate + int((t%time.Second*audio.Rate+time.Second/2)/time.Second)
}

func newSoundBuffer(from time.Duration) *soundBuffer {
	return &soundBuffer{moved: latest.NewSignal(), written: sampleAt(from), played: sampleAt(from)}
}

// write waits until the clock is near. It replaces whatever was written from that time on.
func (t *soundBuffer) write(ctx context.Context, samples []float32, at time.Duration) error {
	for !t.put(samples, sampleAt(at)) {
		select {
		case <-t.moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (t *soundBuffer) put(samples []float32, first int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if first > t.played+soundAhead {
		return false
	} else if t.samples == nil {
		t.samples = make([]float32, soundBufferLength)
	}
	for n := max(t.written, first-soundBufferLength); n < first; n++ {
		t.samples[n%soundBufferLength] = 0
	}
	copy(t.samples, samples[copy(t.samples[first%soundBufferLength:], samples):])
	t.written = first + len(samples)
	return true
}

// advance tells it the clock's time.
func (t *soundBuffer) advance(to time.Duration) {
	const stride = soundAhead / 4 // so that the writer is woken seldom
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := sampleAt(to); n >= t.played+stride {
		t.played = n
		t.moved.Notify()
	}
}

// add adds the sound from a sample on to a block, at a gain that goes evenly from one value to another.
func (t *soundBuffer) add(block []float32, first int, from, to float32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	samples, step := t.samples, (to-from)/float32(len(block))
	for n, end := max(first, t.written-soundBufferLength, 0), min(first+len(block), t.written); samples != nil && n < end; n++ {
		block[n-first] += samples[n%soundBufferLength] * (from + step*float32(n-first+1))
	}
}
