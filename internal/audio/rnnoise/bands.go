package rnnoise

import "math/cmplx"

// A spectrum has a bin for each 50 Hz.
type spectrum [span/2 + 1]complex128

// centres has the bin at which each band is strongest. It falls to nothing at its neighbours'.
var centres = [...]int{0, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 136, 160, 192, 240, 312, topBin}

// topBin is 20 kHz.
const topBin = 400

type bands [len(centres)]float64

// times returns the correlation of two spectra in each band. With itself, that is the energy.
func (s *spectrum) times(other *spectrum) (sums bands) {
	for b, from := range centres[:len(centres)-1] {
		step, all, upper := 1/float64(centres[b+1]-from), 0.0, 0.0
		for bin := from; bin < centres[b+1]; bin++ {
			product := real(s[bin] * cmplx.Conj(other[bin]))
			all, upper = all+product, upper+product*float64(bin-from)*step
		}
		sums[b], sums[b+1] = sums[b]+all-upper, upper
	}
	// The outer bands have one slope only.
	sums[0] *= 2
	sums[len(sums)-1] *= 2
	return sums
}

// spread gives each bin below topBin a value between those of its two bands.
func (v *bands) spread(apply func(bin int, value float64)) {
	for b, from := range centres[:len(centres)-1] {
		slope := (v[b+1] - v[b]) / float64(centres[b+1]-from)
		for bin := from; bin < centres[b+1]; bin++ {
			apply(bin, v[b]+slope*float64(bin-from))
		}
	}
}
