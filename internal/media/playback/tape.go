package playback

import (
	"context"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	tapeAhead  = audio.Rate // the samples that are decoded ahead of the clock
	tapeLength = 2 * tapeAhead
)

// A tape holds the sound around a reel's present time, by the number of each sample. It is safe for concurrent use.
type tape struct {
	moved latest.Value[struct{}]

	mu              sync.Mutex
	samples         []float32 // a ring
	written, played int
}

func sampleAt(t time.Duration) int {
	return int(t/time.Second)*audio.Rate + int((t%time.Second*audio.Rate+time.Second/2)/time.Second)
}

func newTape(from time.Duration) *tape {
	return &tape{moved: latest.New[struct{}](), written: sampleAt(from), played: sampleAt(from)}
}

// write waits until the clock is near. It replaces whatever was written from that time on.
func (t *tape) write(ctx context.Context, samples []float32, at time.Duration) error {
	for !t.put(samples, sampleAt(at)) {
		select {
		case <-t.moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (t *tape) put(samples []float32, first int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if first > t.played+tapeAhead {
		return false
	} else if t.samples == nil {
		t.samples = make([]float32, tapeLength)
	}
	for n := max(t.written, first-tapeLength); n < first; n++ {
		t.samples[n%tapeLength] = 0
	}
	copy(t.samples, samples[copy(t.samples[first%tapeLength:], samples):])
	t.written = first + len(samples)
	return true
}

// advance tells it the clock's time.
func (t *tape) advance(to time.Duration) {
	const stride = tapeAhead / 4 // so that the writer is woken seldom
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := sampleAt(to); n >= t.played+stride {
		t.played = n
		t.moved.Put(struct{}{})
	}
}

// add adds the sound from a sample on to a block, at a gain that goes evenly from one value to another.
func (t *tape) add(block []float32, first int, from, to float32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	samples, step := t.samples, (to-from)/float32(len(block))
	for n, end := max(first, t.written-tapeLength, 0), min(first+len(block), t.written); samples != nil && n < end; n++ {
		block[n-first] += samples[n%tapeLength] * (from + step*float32(n-first+1))
	}
}
