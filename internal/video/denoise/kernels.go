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

func (p *plane) blocks(now frame.Plane) int {
	if p.side != blockSide && p.side != blockSide/2 || len(p.history) != now.Width*now.Height {
		panic("denoise: the history does not fit the plane")
	}
	return (now.Width + p.side - 1) / p.side * ((now.Height + p.side - 1) / p.side)
}

// compare writes each block's spread and drift.
func (p *plane) compare(now frame.Plane) {
	n := p.blocks(now)
	C.compare_blocks(floats(p.spread, n), floats(p.drift, n), (*C.uint8_t)(resample.First(now)), C.int(now.Stride),
		(*C.int16_t)(&p.history[0]), C.int(now.Width), C.int(now.Height), C.int(p.side))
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
	n := p.blocks(now)
	C.blend_blocks((*C.uint8_t)(resample.First(now)), C.int(now.Stride), (*C.int16_t)(&p.history[0]), C.int(now.Width), C.int(now.Height),
		C.int(p.side), floats(shares, n), floats(p.noise, n), C.float(reach), C.float(strength))
}

// smooth comes after blend, for luma. In blocks that are mostly of the new frame, it pulls each sample towards its four
// neighbours in the same way. The history stays sharp, and so do the first and the last column of blocks.
func (p *plane) smooth(now frame.Plane, shares []float32, reach, strength float32) {
	n := p.blocks(now)
	C.smooth_blocks((*C.uint8_t)(resample.First(now)), C.int(now.Stride), (*C.int16_t)(&p.history[0]), C.int(now.Width), C.int(now.Height),
		floats(shares, n), floats(p.noise, n), C.float(reach), C.float(strength))
}
