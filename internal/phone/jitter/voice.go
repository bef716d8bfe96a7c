package jitter

import (
	"sync"

	"github.com/pion/rtp"

	"github.com/virtualcam/virtualcam/internal/phone/opus"
)

// These count packets, which have 20 ms each.
const (
	// prebuffer is how many gather before the first is played.
	prebuffer = 2
	// mostPackets bounds the delay.
	mostPackets = 10
	// maxConcealed is how many in a row are made up, before it falls silent and gathers anew.
	maxConcealed = 5
	// calm is for how long there must have been more than the cushion, before one is left out.
	calm = 50
)

// blend is the samples over which the sound crosses a packet that is left out.
const blend = opus.Rate / 200

// A Voice gives an Opus stream's sound by its reader's clock. Its delay grows when packets are late, and
// shrinks when they are not, which also takes up the difference between two clocks. It is safe for one
// writer and one reader.
type Voice struct {
	mu      sync.Mutex
	packets map[uint16][]byte
	next    uint16
	playing bool

	// These belong to the reader.
	decoder   *opus.Decoder
	samples   []float32
	concealed int
	ample     int // the packets since there was none to spare
}

// NewVoice returns a silent one.
func NewVoice() *Voice { return &Voice{packets: map[uint16][]byte{}, decoder: opus.NewDecoder()} }

// Push keeps the packet's payload.
func (v *Voice) Push(p *rtp.Packet) {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch ahead := int16(p.SequenceNumber - v.next); {
	case !v.playing && len(v.packets) == 0, ahead < -4*mostPackets, ahead > 4*mostPackets:
		v.next = p.SequenceNumber
		clear(v.packets)
	case ahead < 0:
		return
	}
	for v.packets[p.SequenceNumber] = p.Payload; p.SequenceNumber-v.next >= mostPackets; v.next++ {
		delete(v.packets, v.next)
	}
}

// Pull fills a block, with silence if need be.
func (v *Voice) Pull(block []float32) {
	for len(v.samples) < len(block) {
		packet, spare, playing := v.take()
		if !playing {
			v.samples = append(v.samples, make([]float32, len(block)-len(v.samples))...)
			break
		}
		from := len(v.samples)
		v.samples = append(v.samples, v.decoder.Decode(packet)...)
		if spare != nil {
			left, kept := v.samples[from:], v.decoder.Decode(spare)
			n := min(blend, len(left), len(kept))
			for i := range n {
				kept[i] += (left[i] - kept[i]) * float32(n-i) / float32(n)
			}
			v.samples = append(v.samples[:from], kept...)
		}
	}
	v.samples = v.samples[:copy(v.samples, v.samples[copy(block, v.samples):])]
}

// take returns the packet that is due, or nil to make one up. A spare one is to be played in its place.
func (v *Voice) take() (packet, spare []byte, playing bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.playing = v.playing && v.concealed < maxConcealed || len(v.packets) >= prebuffer
	if !v.playing {
		return nil, nil, false
	} else if len(v.packets) == 0 { // it may be late rather than lost, so its turn is kept
		v.concealed, v.ample = v.concealed+1, 0
		return nil, nil, true
	}
	pop := func() []byte {
		defer delete(v.packets, v.next)
		v.next++
		return v.packets[v.next-1]
	}
	packet, v.concealed, v.ample = pop(), 0, v.ample+1
	if len(v.packets) < prebuffer {
		v.ample = 0
	} else if v.ample >= calm {
		spare, v.ample = pop(), calm*4/5 // so that a long delay goes soon
	}
	return packet, spare, true
}
