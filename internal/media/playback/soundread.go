package playback

import (
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
)

// The sound is read at the pace of whoever calls Mix, which may be a sound card's. It jumps to the
// clock once it is off by drift on average, or by slip at once. Both are in samples.
const (
	drift = audio.Rate * 12 / 1000
	slip  = audio.Rate * 150 / 1000
)

// A soundReadHead is the place at which a soundBuffer is read.
type soundReadHead struct {
	buffer *soundBuffer // nil while it is lifted
	next   int
	off    float64 // how far behind the clock it has been of late
}

// Mix adds the file's sound to a block that will be heard at a moment. It is for one goroutine, and
// for one block after another.
func (p *Player) Mix(block []float32, heard time.Time) {
	p.mu.Lock()
	t, c := p.sound, p.clock
	p.mu.Unlock()
	if !c.running() || heard.Add(span(len(block), audio.Rate)).Before(c.since) {
		t = nil
	}
	h, wanted := &p.head, sampleAt(c.base+time.Hour+heard.Sub(c.since))-sampleAt(time.Hour) // it may be before the start
	off := wanted - h.next
	h.off += (float64(off) - h.off) / 32
	switch {
	case t == nil && h.buffer == nil:
	case t == h.buffer && max(off, -off) < slip && max(h.off, -h.off) < drift:
		t.add(block, h.next, 1, 1)
	default:
		if h.buffer != nil {
			h.buffer.add(block, h.next, 1, 0)
		}
		if t == h.buffer && max(off, -off) < slip {
			wanted = h.next + int(h.off)
		}
		*h = (soundReadHead{buffer: t, next: wanted})
		if t != nil {
			t.add(block, wanted, 0, 1)
		}
	}
	h.next += len(block)
}
