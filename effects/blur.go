package effects

import (
	"image"
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// radius returns the blur's standard deviation as a share of the picture's shorter side,
// so that one strength looks the same at every resolution.
func radius(strength float64) float64 {
	const weakest, strongest = 0.01, 0.05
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

// reach spreads the outline, so that no cell that the person may touch counts as background.
var reach = []float32{3.0 / 9, 2.0 / 9, 1.0 / 9}

// shrinkEvenly brings all three planes of a picture to one size.
func shrinkEvenly(out, in *frame.Frame, size image.Point) {
	take := func(out *frame.Plane, in frame.Plane) {
		reshapePlane(out, size)
		resample.Plane(*out, in)
	}
	take(&out.Y, in.Y)
	take(&out.U, in.U)
	take(&out.V, in.V)
}

// A blur averages only the background's pixels, so that the person leaves no halo.
// It works on half the thumbnail: the detail that this lacks would be blurred away.
type blur struct {
	// fresh is whether rows still show the picture, at this strength and size.
	fresh    bool
	age      int // in frames that were not at rest
	strength float64
	size     image.Point

	person, nearby, weighted, sums grid
	xTaps, yTaps                   []float32
	small, rows                    frame.Frame
	strays                         strays
}

// grow takes note of a new frame. While only the person moves, the blurred room hardly changes,
// and serves for a few frames.
func (b *blur) grow(t *tracker) {
	const mostAge = 3
	if !t.resting() {
		b.age++
	}
	b.fresh = b.fresh && b.age < mostAge && t.continuous && !t.roomChanged()
}

// of returns the blurred background of a picture, at its full width but with few rows, and
// with as many of chroma as of luma.
func (b *blur) of(thumbnail *frame.Frame, outline frame.Plane, size image.Point, strength float64) *frame.Frame {
	if b.fresh && b.strength == strength && b.size == size {
		return &b.rows
	}
	b.fresh, b.age, b.strength, b.size = true, 0, strength, size
	cells, sigma := sizeOf(thumbnail.U), radius(strength)*float64(min(size.X, size.Y))
	shrinkEvenly(&b.small, thumbnail, cells)
	shares(&b.person, outline)
	b.strays.remove(&b.small, b.person)
	convolve(&b.nearby, b.person, reach, reach)
	weigh(&b.weighted, &b.small, b.nearby)
	b.xTaps = gaussian(b.xTaps[:0], sigma*float64(cells.X)/float64(size.X))
	b.yTaps = gaussian(b.yTaps[:0], sigma*float64(cells.Y)/float64(size.Y))
	convolve(&b.sums, b.weighted, b.xTaps, b.yTaps)
	normalise(&b.small, b.sums)
	widen := func(out *frame.Plane, in frame.Plane, width int) {
		reshapePlane(out, image.Pt(width, cells.Y))
		resample.Stretch(*out, in, resample.Whole)
	}
	widen(&b.rows.Y, b.small.Y, size.X)
	widen(&b.rows.U, b.small.U, (size.X+1)/2)
	widen(&b.rows.V, b.small.V, (size.X+1)/2)
	return &b.rows
}
