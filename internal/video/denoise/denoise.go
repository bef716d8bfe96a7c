// Package denoise takes a sensor's noise out of a video, by averaging each pixel over the frames in which it is still.
//
// It is a Kalman filter for each block of 8×8 pixels. Errors are in units of the noise's variance, in which the
// history's error equals the share that the last frame had in it. Whatever more a block differs from its history is
// taken for movement, and the new frame's share grows to match. So nothing trails behind what moves, and there a
// little smoothing within the frame stands in.
package denoise

import (
	"image"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const (
	// leastShare is that of a new frame where all is still. With less, slow changes would lag visibly.
	leastShare = 0.18
	// smoothing is the share of its neighbours in a pixel that has no history.
	smoothing = 0.7
	// reach is the difference from its history at which a single pixel is left alone, as a multiple of the mean one.
	reach = 8
)

// A plane is what is known of one of a frame's planes.
type plane struct {
	side    int // of a block
	history []int16
	spans   []span // of each row of blocks, shared by all planes
	// For each block, spread is the mean size of the samples' differences from the history, and drift their mean, in levels.
	spread, drift []float32
	noiseModel
}

// A Filter works on one sequence of frames. The zero value begins one.
type Filter struct {
	strength float64
	size     image.Point
	planes   [3]plane
	// shares has the new frame's in each block, and mismatch what the block differs by beyond the noise.
	shares, mismatch []float32
	bands            []uint8 // of each block's brightness
	frames           int
}

// Apply takes the noise out of the next frame, in place. Once it is switched off it fades out, and frees its memory.
func (d *Filter) Apply(f *frame.Frame, on bool, view View, elapsed time.Duration) {
	aim := 0.0
	if on {
		aim = 1
	}
	ease.Towards(&d.strength, aim, elapsed, ease.Setting)
	if d.strength == 0 {
		*d = Filter{}
		return
	}
	samples := [...]frame.Plane{f.Y, f.U, f.V}
	if f.Size() != d.size {
		d.begin(samples)
		return
	}
	across := (d.size.X + blockSide - 1) / blockSide
	measuring := d.frames < settlingFrames || d.frames%measureEvery == 0
	if measuring {
		view = View{Window: resample.Whole} // The room is what tells the noise best.
		sortIntoBands(d.bands, f.Y)
	}
	view.findSpans(d.planes[0].spans, across)
	clear(d.mismatch)
	for i := range d.planes {
		p := &d.planes[i]
		p.compare(samples[i])
		if measuring {
			p.measure(p.spread, p.drift, d.shares, d.bands, d.frames)
		}
		p.addMismatch(d.mismatch, d.shares)
	}
	updateShares(d.shares, d.mismatch, across, leastShare)
	for i := range d.planes {
		d.planes[i].blend(samples[i], d.shares, reach, float32(d.strength))
	}
	d.planes[0].smooth(f.Y, d.shares, reach, smoothing*float32(d.strength))
	d.frames++
}

// begin makes a frame the whole history.
func (d *Filter) begin(samples [3]frame.Plane) {
	size := image.Pt(samples[0].Width, samples[0].Height)
	blocks := (size.X + blockSide - 1) / blockSide * ((size.Y + blockSide - 1) / blockSide)
	each := func() []float32 { return make([]float32, blocks) }
	*d = Filter{strength: d.strength, size: size, shares: slices.Repeat([]float32{1}, blocks), mismatch: each(), bands: make([]uint8, blocks)}
	spans := make([]span, (size.Y+blockSide-1)/blockSide)
	for i, side := range [...]int{blockSide, blockSide / 2, blockSide / 2} {
		p := plane{side, make([]int16, 0, samples[i].Width*samples[i].Height), spans, each(), each(), noiseModel{noise: each()}}
		for y := range samples[i].Height {
			for _, sample := range samples[i].Row(y) {
				p.history = append(p.history, int16(sample)*fine)
			}
		}
		d.planes[i] = p
	}
}
