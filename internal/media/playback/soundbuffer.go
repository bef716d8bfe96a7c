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
func (b *soundBuffer) write(ctx context.Context, samples []float32, at time.Duration) error {
	for !b.put(samples, sampleAt(at)) {
		select {
		case <-b.moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (b *soundBuffer) put(samples []float32, first int) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if first > b.played+soundAhead {
		return false
	} else if b.samples == nil {
		b.samples = make([]float32, soundBufferLength)
	}
	for n := max(b.written, first-soundBufferLength); n < first; n++ {
		b.samples[n%soundBufferLength] = 0
	}
	copy(b.samples, samples[copy(b.samples[first%soundBufferLength:], samples):])
	b.written = first + len(samples)
	return true
}

// advance tells it the clock's time.
func (b *soundBuffer) advance(to time.Duration) {
	const stride = soundAhead / 4 // so that the writer is woken seldom
	b.mu.Lock()
	defer b.mu.Unlock()
	if n := sampleAt(to); n >= b.played+stride {
		b.played = n
		b.moved.Notify()
	}
}

// add adds the sound from a sample on to a block, at a gain that goes evenly from one value to another.
func (b *soundBuffer) add(block []float32, first int, from, to float32) {
	b.mu.Lock()
	defer b.mu.Unlock()
	samples, step := b.samples, (to-from)/float32(len(block))
	for n, end := max(first, b.written-soundBufferLength, 0), min(first+len(block), b.written); samples != nil && n < end; n++ {
		block[n-first] += samples[n%soundBufferLength] * (from + step*float32(n-first+1))
	}
}
