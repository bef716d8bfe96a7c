package brighten

/*
#cgo CFLAGS: -O3
#include "lift.h"
*/
import "C"

import "github.com/virtualcam/virtualcam/frame"

// lift raises each brightness b, from 0 to 1, by strength·b·(1-b)². Black and white stay, and up
// to a strength of 3 no two levels swap places.
func lift(f *frame.Frame, strength float64) {
	w, h := f.Y.Width, f.Y.Height
	first := func(p frame.Plane, width, height int) *C.uint8_t {
		_ = p.Pix[(height-1)*p.Stride+width-1]
		return (*C.uint8_t)(&p.Pix[0])
	}
	C.lift(first(f.Y, w, h), C.int(f.Y.Stride), first(f.U, (w+1)/2, (h+1)/2), C.int(f.U.Stride),
		first(f.V, (w+1)/2, (h+1)/2), C.int(f.V.Stride), C.int(w), C.int(h), C.int(strength*4096))
}
