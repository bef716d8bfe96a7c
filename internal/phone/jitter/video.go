// Package jitter makes whole pictures and steady sound of RTP packets that come late, twice or never.
package jitter

import (
	"errors"
	"image"
	"time"

	"github.com/pion/rtp"
)

const (
	// A missing packet is asked for each askEvery, and given up after retransmitTimeout.
	askEvery          = 40 * time.Millisecond
	retransmitTimeout = 200 * time.Millisecond
	// widestGap is the most missing packets that are worth asking for. A keyframe is cheaper than more.
	widestGap = 64
	// mostWaiting bounds the packets behind a gap.
	mostWaiting = 1024
)

// A Picture can be decoded after those before it, back to a key.
type Picture struct {
	// Data is a VP8 frame, or H.264 in Annex B that ends with a delimiter.
	Data []byte
	Key  bool
	Size image.Point // of a key
}

// Needs are what to ask the sender for, after a packet.
type Needs struct {
	Packets []uint16
	Key     bool
	// Stale says that the packet has come before, or too late.
	Stale bool
}

// A Video follows one stream. It belongs to one goroutine, and needs no timer: it acts when a packet comes.
type Video struct {
	codec   Codec
	unpack  unpacker
	started bool
	whole   bool // nothing has been lost since the last key

	next, end uint16 // the packet that is due, and the one after the newest
	waiting   map[uint16]arrival
	asked     time.Time
}

type arrival struct {
	*rtp.Packet
	at time.Time
}

// NewVideo returns one that waits for a key.
func NewVideo(codec Codec) *Video {
	return &Video{codec: codec, unpack: codec.unpacker(), waiting: map[uint16]arrival{}}
}

// Push keeps the packet, and hands over the pictures that it completes.
func (v *Video) Push(p *rtp.Packet, now time.Time, take func(Picture)) (needs Needs) {
	number := p.SequenceNumber
	switch ahead := int16(number - v.end); {
	case !v.started, ahead > widestGap, ahead < -2*mostWaiting, len(v.waiting) >= mostWaiting:
		needs.Key, v.started, v.next, v.end = v.started, true, number, number+1
		clear(v.waiting)
		v.lose()
	case int16(number-v.next) < 0:
		return Needs{Stale: true}
	case ahead > 0:
		v.asked = time.Time{}
		fallthrough
	case ahead == 0:
		v.end = number + 1
	}
	if _, needs.Stale = v.waiting[number]; !needs.Stale {
		v.waiting[number] = arrival{p, now}
	}
	for ; v.next != v.end; v.next++ {
		if due, there := v.waiting[v.next]; there {
			delete(v.waiting, v.next)
			needs.Key = v.use(due.Packet, needs.Key, take)
		} else if now.Sub(v.missedSince()) > retransmitTimeout {
			needs.Key = true
			v.lose()
		} else {
			break
		}
	}
	if v.next != v.end && now.Sub(v.asked) >= askEvery {
		v.asked, needs.Packets = now, v.missing()
	}
	return needs
}

// Awaits reports whether a packet that was asked for may still come.
func (v *Video) Awaits(now time.Time) bool {
	return v.next != v.end && now.Sub(v.asked) < retransmitTimeout
}

// missedSince returns when the first packet behind the gap came.
func (v *Video) missedSince() time.Time {
	for number := v.next; ; number++ {
		if a, there := v.waiting[number]; there {
			return a.at
		}
	}
}

func (v *Video) missing() (numbers []uint16) {
	for number := v.next; number != v.end && len(numbers) < 4*widestGap; number++ {
		if _, there := v.waiting[number]; !there {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func (v *Video) lose() { v.whole, v.unpack = false, v.codec.unpacker() }

// use returns whether a key is needed after a packet.
func (v *Video) use(p *rtp.Packet, needed bool, take func(Picture)) bool {
	if len(p.Payload) == 0 { // padding, by which a sender tries the line
		return needed
	}
	picture, err := v.unpack(p)
	switch {
	case errors.Is(err, errMore):
		return needed
	case err != nil:
		v.lose()
	case picture.Key, v.whole:
		v.whole = true
		take(picture)
	}
	return !v.whole
}
