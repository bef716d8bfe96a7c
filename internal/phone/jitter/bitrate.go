package jitter

import (
	"time"

	"github.com/pion/rtp"
)

// These are in bits a second.
const leastAllowed, mostAllowed = 200e3, 10e6

const (
	// The line is judged by each window that has fewestPackets, and by the quickest of them, so that jitter does not count.
	window        = 400 * time.Millisecond
	fewestPackets = 5
	// Each crowded by which the delay grows costs the sender a cut. creep, for each window, excuses its clock.
	crowded, creep = 50 * time.Millisecond, time.Millisecond
	// A cut is to a share of what came through, so that the queue drains. After rest, each window adds a little.
	cut, rise = 0.75, 1.05
	rest      = 2 * time.Second
	clockRate = 90000
)

// A BitrateEstimator finds the bitrate that a line takes without a queue, by how late the pictures come. Loss is left to
// the sender. The zero value allows all. It belongs to one goroutine.
//
// A browser's own way, by transport-wide feedback, takes a second of outage for a line that has all but
// closed, and then sends a picture a second for a long time.
type BitrateEstimator struct {
	bitrate float64
	first   time.Time     // when the first packet came
	taken   time.Duration // since then, by the sender's clock, until the newest picture
	stamp   uint32

	began          time.Time
	packets, bytes int
	quickest       time.Duration // delay, up to a constant
	usual          time.Duration
	judged         bool
	wasCut         time.Time
}

// Note takes each packet, and returns the bitrate at the end of each window, or else 0.
func (e *BitrateEstimator) Note(p *rtp.Packet, now time.Time) (bitrate float64) {
	if e.first.IsZero() {
		e.bitrate, e.first, e.stamp, e.began = mostAllowed, now, p.Timestamp, now
	}
	if span := now.Sub(e.began); span >= window {
		if e.packets >= fewestPackets && span < 2*window {
			e.judge(float64(8*e.bytes)/span.Seconds(), now)
		}
		bitrate, e.began, e.packets, e.bytes = e.bitrate, now, 0, 0
	}
	e.taken, e.stamp = e.taken+time.Duration(int32(p.Timestamp-e.stamp))*time.Second/clockRate, p.Timestamp
	if delay := now.Sub(e.first) - e.taken; e.packets == 0 || delay < e.quickest {
		e.quickest = delay
	}
	e.packets, e.bytes = e.packets+1, e.bytes+len(p.Payload)
	return bitrate
}

func (e *BitrateEstimator) judge(through float64, now time.Time) {
	switch {
	case !e.judged:
		e.judged, e.usual = true, e.quickest
	case e.quickest > e.usual+crowded:
		e.bitrate, e.usual, e.wasCut = max(min(e.bitrate, cut*through), leastAllowed), e.quickest, now
	case e.quickest < e.usual-crowded/2: // the queue is still draining
		e.usual = e.quickest
	default:
		e.usual = min(e.usual+creep, e.quickest)
		if now.Sub(e.wasCut) > rest {
			e.bitrate = min(rise*e.bitrate, mostAllowed)
		}
	}
}
