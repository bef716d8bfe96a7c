package touchup

/*
#cgo CFLAGS: -O3
#include "kernels.h"
*/
import "C"

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// detailUnit is what detailSizes writes for a difference of one level.
const detailUnit = 4

func packedLike(p, other frame.Plane) *C.uint8_t {
	if p.Width != other.Width || p.Height != other.Height || p.Stride != p.Width {
		panic("touchup: two planes differ in size")
	}
	return (*C.uint8_t)(resample.First(p))
}

// detailSizes writes how far each sample is from its smooth value, up to 63 levels.
func detailSizes(out, luma, smooth frame.Plane) {
	C.detail_sizes(packedLike(out, luma), (*C.uint8_t)(resample.First(luma)), C.int(luma.Stride), packedLike(smooth, luma), C.int(luma.Width), C.int(luma.Height))
}

// evenOut moves each sample towards its smooth value, by a weight in 256ths. A sample that is further from there than half
// the limit moves less, and from the limit on not at all.
func evenOut(luma, smooth, weights frame.Plane, limit byte) {
	C.even_out((*C.uint8_t)(resample.First(luma)), C.int(luma.Stride), packedLike(smooth, luma), packedLike(weights, luma), C.int(luma.Width), C.int(luma.Height), C.int(limit))
}
