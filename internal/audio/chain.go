// Package audio is what happens to the voice between a microphone or a file and the listener: noise reduction, the
// automatic level, gain with a limiter, a delay, and mute. It knows no device and no clock.
package audio

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lm
#include "chain.h"
*/
import "C"

import (
	"time"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise"
)

const (
	// Rate is the samples a second that noise reduction needs, and that times are counted in.
	Rate = C.RATE
	// Block is the samples of each channel that a Chain takes at a time.
	Block = C.BLOCK
	// Latency is how many samples late a Chain's output is without a delay. It is the same whatever
	// is switched on, so that a switch moves nothing in time.
	Latency = C.DENOISER_LATENCY + C.LOOKAHEAD
	// MaxDelay is the longest Settings.Delay.
	MaxDelay = C.MAX_DELAY * time.Second / Rate

	loudestInput = C.LOUDEST_INPUT
)

// This compiles only if the denoiser is as chain.h expects.
var _ [Rate][Block][C.DENOISER_LATENCY]struct{} = [rnnoise.Rate][rnnoise.Frame][rnnoise.Latency]struct{}{}

// Settings may differ from one block to the next. The zero value passes sound unchanged.
type Settings struct {
	Denoise   float64 // from 0, which is off, to 1
	AutoLevel bool
	GainDB    float64 // on top of the automatic level
	Delay     time.Duration
	Muted     bool
}

// NeedsRate reports whether the sound must be at Rate. The other stages work at any.
func (s Settings) NeedsRate() bool { return s.Denoise > 0 || s.AutoLevel }

func (s Settings) native() C.struct_settings {
	return C.struct_settings{
		denoise: C.float(s.Denoise), auto_level: C.bool(s.AutoLevel), gain_db: C.float(s.GainDB),
		delay: C.int(min(max(s.Delay, 0), MaxDelay) * Rate / time.Second), muted: C.bool(s.Muted),
	}
}

// A Chain processes sound for one goroutine or thread at a time.
type Chain struct {
	native    *C.struct_chain
	denoisers []*rnnoise.Denoiser
}

// NewChain returns a chain on which some settings are already in force. Close it.
func NewChain(channels int, s Settings) *Chain {
	c, callbacks := &Chain{}, make([]C.struct_denoiser_callback, channels)
	for i := range callbacks {
		c.denoisers = append(c.denoisers, rnnoise.New())
		function, state := c.denoisers[i].Callback()
		callbacks[i] = C.struct_denoiser_callback{process: (*[0]byte)(function), state: state}
	}
	c.native = C.chain_new(C.int(channels), &callbacks[0], s.native())
	if c.native == nil {
		panic("audio: out of memory")
	}
	return c
}

// Process works in place on one Block of interleaved samples.
func (c *Chain) Process(block []float32, s Settings) {
	_ = block[Block*len(c.denoisers)-1]
	C.chain_process(c.native, (*C.float)(&block[0]), s.native())
}

// AutoGain returns the gain in dB that the automatic level has come to. It may be called while the callback runs.
func (c *Chain) AutoGain() float64 { return float64(C.chain_auto_gain(c.native)) }

// SetAutoGain has the automatic level forget the voice, and begin at a gain.
func (c *Chain) SetAutoGain(decibels float64) { C.chain_set_auto_gain(c.native, C.float(decibels)) }

func variance(block *[Block]float32) float64 {
	return float64(C.channel_variance((*C.float)(&block[0]), 1))
}

func (c *Chain) longTalk() bool { return bool(C.chain_long_talk(c.native)) }

// Callback returns Process for a thread in C: a function of the type `void (void *state, float *block)`, and its
// state. It goes by the settings of SetLive.
func (c *Chain) Callback() (function, state unsafe.Pointer) {
	return C.chain_process_live, unsafe.Pointer(c.native)
}

// SetLive changes the callback's settings from its next block on. It may be called while that runs.
func (c *Chain) SetLive(s Settings) { C.chain_set_live(c.native, s.native()) }

// Close frees the chain.
func (c *Chain) Close() {
	C.chain_free(c.native)
	for _, d := range c.denoisers {
		d.Close()
	}
}
