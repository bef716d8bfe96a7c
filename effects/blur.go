package effects

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

// radius returns the blur's standard deviation as a share of the picture's shorter side,
// so that one strength looks the same at every resolution.
func radius(strength float64) float64 {
	const weakest, strongest = 0.007, 0.056
	if !(strength > 0) {
		return weakest
	}
	return weakest * math.Pow(strongest/weakest, min(strength, 1))
}

// gaussian appends the taps of a kernel from its centre outwards.
func gaussian(taps []float32, sigma float64) []float32 {
	// Shrinking the picture and stretching it again blur it by this variance already.
	const resampling = 1.0/12 + 1.0/6
	variance := max(sigma*sigma-resampling, resampling)
	// Cells at the person's edge have no weight, so even a slight blur must reach past them.
	const leastReach = 4
	sum := 0.0
	for k := range min(max(int(math.Ceil(3*sigma)), leastReach), maxRadius) + 1 {
		tap := math.Exp(-float64(k*k) / (2 * variance))
		taps = append(taps, float32(tap))
		sum += 2 * tap
	}
	for k := range taps {
		taps[k] /= float32(sum - 1)
	}
	return taps
}

// A blur averages only the background's pixels, so that the person leaves no halo.
// It works on the thumbnail: the detail that this lacks would be blurred away.
type blur struct {
	weighted, halved, sums grid
	xTaps, yTaps           []float32
	result                 thumbnail
}

// paint fills out with the blurred background of the picture that small was made from.
func (b *blur) paint(out *frame.Frame, small thumbnail, nearby grid, strength float64) {
	sigma := radius(strength) * float64(min(out.Y.Width, out.Y.Height))
	weigh(&b.weighted, small, nearby)
	source := b.weighted
	xSigma := sigma * float64(source.width) / float64(out.Y.Width)
	ySigma := sigma * float64(source.height) / float64(out.Y.Height)
	if min(xSigma, ySigma) >= 2.5 {
		halve(&b.halved, source)
		source, xSigma, ySigma = b.halved, xSigma/2, ySigma/2
	}
	b.xTaps, b.yTaps = gaussian(b.xTaps[:0], xSigma), gaussian(b.yTaps[:0], ySigma)
	convolve(&b.sums, source, b.xTaps, b.yTaps)
	normalise(&b.result, b.sums)
	out.Scale(&frame.Frame{Y: b.result.y, U: b.result.u, V: b.result.v})
}
