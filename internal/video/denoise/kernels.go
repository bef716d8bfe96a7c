package denoise

/*
#cgo CFLAGS: -O3
#include "kernels.h"
*/
import "C"

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const fine, blockSide = C.FINE, C.BLOCK

func floats(values []float32, count int) *C.float { return (*C.float)(&values[:count:len(values)][0]) }

// A span is the blocks of one row that are worked on, from one up to another.
type span = C.struct_span

func spanOf(from, to int) span { return span{C.int32_t(from), C.int32_t(to)} }

// c returns what the kernels need of a plane, and the number of its blocks.
func (p *plane) c(now frame.Plane) (C.struct_plane, int) {
	across, down := (now.Width+p.side-1)/p.side, (now.Height+p.side-1)/p.side
	if p.side != blockSide && p.side != blockSide/2 || len(p.history) != now.Width*now.Height || len(p.spans) != down {
		panic("denoise: the history does not fit the plane")
	}
	return C.struct_plane{
		(*C.uint8_t)(resample.First(now)), (*C.int16_t)(&p.history[0]), C.int(now.Stride), C.int(now.Width), C.int(now.Height), C.int(p.side), &p.spans[0],
	}, across * down
}

// compare writes each block's spread and drift.
func (p *plane) compare(now frame.Plane) {
	samples, n := p.c(now)
	C.compare_blocks(floats(p.spread, n), floats(p.drift, n), samples)
}

// addMismatch raises each block's mismatch to what this plane shows beyond its noise.
func (p *plane) addMismatch(mismatch, shares []float32) {
	n := len(mismatch)
	C.add_mismatch(floats(mismatch, n), floats(p.spread, n), floats(p.drift, n), floats(shares, n), floats(p.noise, n),
		C.int(n), C.float(p.slack), C.float(p.driftNoise))
}

// updateShares works out the share of the new frame that leaves the least error in each block.
func updateShares(shares, mismatch []float32, across int, least float32) {
	n := len(shares)
	C.update_shares(floats(shares, n), floats(mismatch, n), C.int(across), C.int(n/across), C.float(least))
}

// blend pulls each sample towards its history, and makes the result the history. A sample that differs by more than half
// the reach is pulled less, and from the whole reach on not at all. The reach is a multiple of the block's noise.
func (p *plane) blend(now frame.Plane, shares []float32, reach, strength float32) {
	samples, n := p.c(now)
	C.blend_blocks(samples, floats(shares, n), floats(p.noise, n), C.float(reach), C.float(strength))
}

// smooth comes after blend, for luma. In blocks that are mostly of the new frame, it pulls each sample towards its four
// neighbours in the same way. The history stays sharp.
func (p *plane) smooth(now frame.Plane, shares []float32, reach, strength float32) {
	samples, n := p.c(now)
	C.smooth_blocks(samples, floats(shares, n), floats(p.noise, n), C.float(reach), C.float(strength))
}
