package soften

/*
#cgo CFLAGS: -O3
#include "disc.h"
*/
import "C"

import (
	"math"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const maxReach = C.MAX_REACH

// A response turns a plane's levels into what adds up in a lens, and back.
type response struct {
	lightOf [256]float32
	levelOf [C.LIGHT_STEPS]uint8
}

// newResponse takes a function that rises with the level.
func newResponse(light func(level float64) float64) *response {
	r, level := new(response), 0
	for i := range r.lightOf {
		r.lightOf[i] = float32(light(float64(i)) / light(255) * (C.LIGHT_STEPS - 2))
	}
	for step := range r.levelOf {
		for level < 255 && float32(step) > (r.lightOf[level]+r.lightOf[level+1])/2 {
			level++
		}
		r.levelOf[step] = uint8(level)
	}
	return r
}

// averageDisc replaces each sample of a packed plane by the mean of a disc round it. Edges repeat. The radius is at most
// maxReach, and rows is memory to reuse.
func averageDisc(p frame.Plane, radius float64, r *response, rows *[]float32) {
	if p.Stride != p.Width || radius > maxReach {
		panic("soften: a padded plane, or too large a disc")
	}
	// The kernel adds each tap's four mirror images, of which those on the axes coincide.
	var taps [maxReach + 1][maxReach + 1]float32
	var sum float32
	reach := int(math.Ceil(max(radius-0.5, 0)))
	for down := range reach + 1 {
		for across := range reach + 1 {
			cover := min(max(max(radius, 0.5)+0.5-math.Hypot(float64(across), float64(down)), 0), 1)
			taps[down][across] = float32(cover) * float32(min(across, 1)+1) * float32(min(down, 1)+1) / 4
			sum += 4 * taps[down][across]
		}
	}
	for down := range taps {
		for across := range taps[down] {
			taps[down][across] /= sum
		}
	}
	needed := (2*reach + 3) * (p.Width + 2*reach)
	*rows = slices.Grow((*rows)[:0], needed)[:needed]
	C.average_disc((*C.uint8_t)(resample.First(p)), C.int(p.Width), C.int(p.Height), (*C.float)(&taps[0][0]), C.int(reach),
		(*C.float)(&r.lightOf[0]), (*C.uint8_t)(&r.levelOf[0]), (*C.float)(&(*rows)[0]))
}
