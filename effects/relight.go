package effects

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// nearbyTaps gather the colours of the person, and of the room, round each cell of half a thumbnail.
var nearbyTaps = gaussian(nil, 1.5)

// A relighter makes a person's edge belong to a new background. A soft pixel is partly the old
// room, which would show as a pale or dark fringe, so that part is taken out. Then a little of the
// new background's light is let onto the edge, as real light would wrap round it.
type relighter struct {
	// These have half the thumbnail's size, in all three planes.
	person, room, light frame.Frame
	alpha               frame.Plane

	share, nearby, weighted, sums grid
}

// apply changes the pixels of f that lie at the mask's edge. With no new background, it only takes the room out.
func (r *relighter) apply(f, thumbnail, background *frame.Frame, m mask) {
	reshapePlane(&r.alpha, thumbnail.Size())
	resample.Plane(r.alpha, m.alpha)
	shares(&r.share, r.alpha)
	convolve(&r.nearby, r.share, reach, reach)
	r.meanWhereNot(&r.room, thumbnail)
	for i, share := range r.nearby.cells {
		r.nearby.cells[i] = 1 - share
	}
	r.meanWhereNot(&r.person, thumbnail)
	light := &r.person
	if background != nil {
		light = &r.light
		shrinkEvenly(light, background, sizeOf(thumbnail.U))
	}
	relight(f, m, &r.person, &r.room, light, r.share)
}

// meanWhereNot spreads the thumbnail's colours from where nearby is low.
func (r *relighter) meanWhereNot(out, thumbnail *frame.Frame) {
	shrinkEvenly(out, thumbnail, sizeOf(thumbnail.U))
	weigh(&r.weighted, out, r.nearby)
	convolve(&r.sums, r.weighted, nearbyTaps, nearbyTaps)
	normalise(out, r.sums)
}
