// Package rnnoise takes noise out of speech with RNNoise's trained network (Jean-Marc Valin, "A
// Hybrid DSP/Deep Learning Approach to Real-Time Full-Band Speech Enhancement").
//
// The network sees 42 features of each 10 ms and answers with a gain for each of 22 bands. The
// numbers in this package are those it was trained with, so none of them is free to tune. A test
// compares the output with that of the original library.
package rnnoise

import "math"

const (
	// Rate is the only rate that the network knows.
	Rate = 48000
	// Frame is the samples that it takes at a time. Its output is one frame late.
	Frame = 480
	// span is what one spectrum covers: this frame and the last.
	span = 2 * Frame
	// fullScale is 1.0 in the network's units, which are those of 16-bit sound.
	fullScale = 1 << 15
	// silenceEnergy is the energy, of about one step of 16 bits, below which the network is not asked.
	silenceEnergy = 0.04
	// slowestFade is the least part of its last gain that a band keeps, as a room would let it ring.
	slowestFade = 0.6
)

// taper fades a span in and out. Applied twice, overlapping halves add up to one.
var taper = func() (w [span]float64) {
	for i := range w {
		s := math.Sin(math.Pi * (float64(i) + 0.5) / span)
		w[i] = math.Sin(math.Pi / 2 * s * s)
	}
	return w
}()

// A Denoiser follows one channel of sound. It belongs to one goroutine.
type Denoiser struct {
	fft      fft
	rumble   [2]float64 // the state of the high-pass filter
	past     [longestPeriod + span]float64
	pitch    pitch
	cepstra  cepstra
	network  *network
	gains    bands
	overlap  [Frame]float64
	scratch  [span]float64
	now, ago spectrum // of the newest span, and of the span one pitch period earlier
}

// New returns a denoiser that has heard nothing.
func New() *Denoiser { return &Denoiser{network: newNetwork()} }

// Process replaces a frame with the denoised frame before it.
func (d *Denoiser) Process(frame *[Frame]float32) {
	d.hear(frame)
	period := d.pitch.find(&d.past)
	d.transform(&d.now, 0)
	d.transform(&d.ago, period)
	energy, energyAgo, periodic := d.now.times(&d.now), d.ago.times(&d.ago), d.now.times(&d.ago)
	total := 0.0
	for b := range periodic {
		periodic[b] /= math.Sqrt(0.001 + energy[b]*energyAgo[b])
		total += energy[b]
	}
	if total >= silenceEnergy {
		gains := d.network.gains(d.cepstra.features(&energy, &periodic, period))
		d.comb(&energy, &energyAgo, &periodic, &gains)
		for b, gain := range gains {
			d.gains[b] = max(gain, slowestFade*d.gains[b])
		}
		d.gains.spread(func(bin int, gain float64) { d.now[bin] = scaled(d.now[bin], gain) })
		clear(d.now[topBin:])
	}
	d.fft.backward(&d.scratch, &d.now)
	for i := range frame {
		frame[i] = float32((d.overlap[i] + d.scratch[i]*taper[i]) / fullScale)
		d.overlap[i] = d.scratch[Frame+i] * taper[Frame+i]
	}
}

// hear adds a frame to the past, without what is below some 20 Hz.
func (d *Denoiser) hear(frame *[Frame]float32) {
	newest := d.past[copy(d.past[:], d.past[Frame:]):]
	for i, sample := range frame {
		x := float64(sample) * fullScale
		y := x + d.rumble[0]
		d.rumble = [2]float64{d.rumble[1] - 2*x + 1.99599*y, x - 0.996*y}
		newest[i] = y
	}
	// In silence the state would sink into denormal numbers, which are slow.
	if math.Abs(d.rumble[0])+math.Abs(d.rumble[1]) < 1e-9 {
		d.rumble = [2]float64{}
	}
}

func (d *Denoiser) transform(into *spectrum, back int) {
	for i, sample := range d.past[longestPeriod-back:][:span] {
		d.scratch[i] = sample * taper[i] * (1.0 / span)
	}
	d.fft.forward(into, &d.scratch)
}

// comb lowers the noise between a voice's harmonics, for which the bands are too wide, by adding
// the sound of one period ago. Each band keeps its energy.
func (d *Denoiser) comb(energy, energyAgo, periodic, gains *bands) {
	var factors bands
	for b, gain := range gains {
		share, p, g := 1.0, periodic[b]*periodic[b], gain*gain
		if periodic[b] <= gain {
			share = min(max(p*(1-g)/(0.001+g*(1-p)), 0), 1)
		}
		factors[b] = math.Sqrt(share * energy[b] / (1e-8 + energyAgo[b]))
	}
	factors.spread(func(bin int, factor float64) { d.now[bin] += scaled(d.ago[bin], factor) })
	for b, grown := range d.now.times(&d.now) {
		factors[b] = math.Sqrt(energy[b] / (1e-8 + grown))
	}
	factors.spread(func(bin int, factor float64) { d.now[bin] = scaled(d.now[bin], factor) })
}
