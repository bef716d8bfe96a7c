// Package audio is what happens to the voice between a microphone or a file and the listener:
// noise reduction, gain with a limiter, a delay, and mute. It knows no device and no clock.
package audio

import (
	"math"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise"
)

const (
	// Rate is the samples a second that noise reduction needs, and that times are counted in.
	Rate = rnnoise.Rate
	// Block is the samples of each channel that a Chain takes at a time.
	Block = rnnoise.Frame
	// Latency is how many samples late a Chain's output is without a delay. It is the same whatever
	// is switched on, so that a switch moves nothing in time.
	Latency = Block + lookahead
	// MaxDelay is the longest Settings.Delay.
	MaxDelay = time.Second

	// loudestInput is 60 dB over full scale. Beyond it, a number is a fault and no sound.
	loudestInput = 1000
)

// Settings may differ from one block to the next. The zero value passes sound unchanged.
type Settings struct {
	Denoise float64 // from 0, which is off, to 1
	GainDB  float64
	Delay   time.Duration
	Muted   bool
}

// A Chain belongs to one goroutine.
type Chain struct {
	channels int
	open     ramp // 0 while muted
	gain     ramp
	reducer  *reducer
	limiter  *limiter
	delay    delay
}

// NewChain returns a chain on which some settings are already in force.
func NewChain(channels int, s Settings) *Chain {
	return &Chain{
		channels: channels, open: ramp{s.open(), s.open()}, gain: ramp{s.gain(), s.gain()},
		reducer: newReducer(channels, s.Denoise), limiter: newLimiter(channels), delay: delay{channels: channels, back: s.delay()},
	}
}

func (s Settings) open() float64 {
	if s.Muted {
		return 0
	}
	return 1
}

func (s Settings) gain() float64 { return amplitude(s.GainDB) }

func (s Settings) delay() int { return int(min(s.Delay, MaxDelay) * Rate / time.Second) }

// ceiling leaves a raised voice some room for the call's own resampling.
func (s Settings) ceiling() float64 {
	switch {
	case s.GainDB > 0:
		return amplitude(-1)
	case s.GainDB < 0, s.Denoise > 0:
		return 1
	}
	return math.Inf(1)
}

func amplitude(decibels float64) float64 { return math.Pow(10, decibels/20) }

// Process works in place on one Block of interleaved samples.
func (c *Chain) Process(block []float32, s Settings) {
	for i, sample := range block {
		if !(sample >= -loudestInput && sample <= loudestInput) {
			block[i] = 0
		}
	}
	// Mute closes both ends: the far one so that it acts at once, and the near one so that nothing
	// said meanwhile is still on its way when it opens.
	c.open.move(s.open(), 0, 1)
	c.open.scale(block, c.channels)
	c.reducer.process(block, s.Denoise)
	c.gain.move(s.gain(), c.gain.to/1.25, c.gain.to*1.25) // some 2 dB a block
	c.gain.scale(block, c.channels)
	c.limiter.process(block, s.ceiling())
	c.delay.process(block, s.delay())
	c.open.scale(block, c.channels)
}

// A ramp is a value that changes evenly in the course of a block, so that it does not click.
type ramp struct{ from, to float64 }

// move begins the next block, at whose end the value is as near the goal as two bounds allow.
func (r *ramp) move(goal, least, most float64) { r.from, r.to = r.to, min(max(goal, least), most) }

func (r ramp) at(i int) float32 { return float32(r.from + (r.to-r.from)*float64(i+1)/Block) }

func (r ramp) scale(block []float32, channels int) {
	switch r {
	case ramp{1, 1}:
	case ramp{}:
		clear(block) // to multiply would leave negative zeros
	default:
		for i := range block {
			block[i] *= r.at(i / channels)
		}
	}
}
