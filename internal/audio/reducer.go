package audio

import (
	"slices"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise"
)

// These are in blocks.
const (
	// warmUp lets a denoiser that was idle hear the present before it is heard.
	warmUp = 4
	// fade is how long it takes from no reduction to all.
	fade = 8
	// ringing is how long a denoiser needs to fall silent after its input has.
	ringing = 30
)

// A reducer mixes each channel with its denoised self. Its output is one block late.
type reducer struct {
	channels  int
	denoisers []*rnnoise.Denoiser
	dry, next []float32 // the last block, and room for this one
	wet       ramp
	cold      int // blocks to go until it is warm
	silent    int // blocks since the last sound
	frame     [Block]float32
}

func newReducer(channels int, strength float64) *reducer {
	size := Block * channels
	return &reducer{channels: channels, dry: make([]float32, size), next: make([]float32, size), wet: ramp{to: wetness(strength)}}
}

// wetness makes the steps of strength sound even: half lets the noise fall by 12 dB at most.
func wetness(strength float64) float64 { return 1 - (1-strength)*(1-strength) }

func (r *reducer) process(block []float32, strength float64) {
	copy(r.next, block)
	copy(block, r.dry)
	r.dry, r.next = r.next, r.dry
	r.silent++
	if slices.ContainsFunc(r.dry, func(sample float32) bool { return sample != 0 }) {
		r.silent = 0
	}
	goal := wetness(strength)
	if r.cold > 0 {
		r.cold, goal = r.cold-1, 0
	}
	r.wet.move(goal, r.wet.to-1.0/fade, r.wet.to+1.0/fade)
	if strength == 0 && r.wet == (ramp{}) {
		r.cold = warmUp
		return
	} else if r.silent > ringing { // as while muted, which is most of a meeting
		return
	}
	for c := range r.channels {
		if c == len(r.denoisers) {
			r.denoisers = append(r.denoisers, rnnoise.New())
		}
		for i := range r.frame {
			r.frame[i] = r.dry[i*r.channels+c]
		}
		r.denoisers[c].Process(&r.frame)
		for i, clean := range r.frame {
			sample := &block[i*r.channels+c]
			*sample += r.wet.at(i) * (clean - *sample)
		}
	}
}
