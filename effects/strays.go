package effects

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// These kernels are in blocks, of which a 720p picture has 20 down.
var (
	// around is how far loose hair may reach beyond the outline.
	around = []float32{0.4, 0.25, 0.05}
	// beyond gathers the wall that lies past that.
	beyond = gaussian(nil, 2)
)

// strays takes loose hair, and whatever else the model has missed at the person's edge, out of
// the picture that is to be blurred, where it would glow. Near the person, a colour may lie only
// as far from the wall's as the wall itself varies a little further out. So a plain wall stays
// plain, and a bookshelf is left as it is.
type strays struct {
	blocks, near, sums grid
	coarse, fine       wall
}

// A wall has, for each place, the colour of the background around it, how far from that a colour
// may be, and how much this counts, from 0 to 255.
type wall struct {
	colour      frame.Frame
	slack, pull frame.Plane
}

func (w *wall) planes() [5]*frame.Plane {
	return [...]*frame.Plane{&w.colour.Y, &w.colour.U, &w.colour.V, &w.slack, &w.pull}
}

// remove takes a picture whose three planes have the size of person, which is the outline's shares.
func (s *strays) remove(small *frame.Frame, person grid) {
	const deviations = 2
	blockMeans(&s.blocks, small, person)
	n := s.blocks.width * s.blocks.height
	weights := s.blocks.cells[4*n:]
	convolve(&s.near, grid{weights, s.blocks.width, s.blocks.height, 1}, around, around)
	for i, near := range s.near.cells {
		// The farther from the person, the more a block counts, by a wide margin.
		w := 1 / (1 + 300*near)
		weights[i] = w * w * w * w
		for layer := range 4 {
			s.blocks.cells[layer*n+i] *= weights[i]
		}
	}
	convolve(&s.sums, s.blocks, beyond, beyond)

	for _, p := range s.coarse.planes() {
		reshapePlane(p, sizeOf(small.Y).Div(blockSide/2))
	}
	for i, near := range s.near.cells {
		sums, c := s.sums.cells, &s.coarse
		scale := 1 / sums[4*n+i]
		y, u, v := sums[i]*scale, sums[n+i]*scale, sums[2*n+i]*scale
		spread := math.Sqrt(float64(max(sums[3*n+i]*scale-y*y-u*u-v*v, 0)))
		c.colour.Y.Pix[i], c.colour.U.Pix[i], c.colour.V.Pix[i] = byte(y+0.5), byte(u+0.5), byte(v+0.5)
		c.slack.Pix[i], c.pull.Pix[i] = byte(min(0.5+deviations*spread, 255)), byte(255*min(100*near, 1))
	}
	for i, p := range s.fine.planes() {
		reshapePlane(p, sizeOf(small.Y))
		resample.Stretch(*p, *s.coarse.planes()[i], resample.Whole)
	}
	temper(small, &s.fine)
}
