package screen

/*
#cgo LDFLAGS: -lyuv
#include <libyuv.h>
*/
import "C"

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// fromBGRX converts rows without padding into a frame, which it makes anew if the size differs.
func fromBGRX(f *frame.Frame, pixels []byte, size image.Point) *frame.Frame {
	if f == nil || f.Size() != size {
		f = frame.New(size.X, size.Y)
	}
	_ = pixels[4*size.X*size.Y-1]
	C.ARGBToI420((*C.uint8_t)(&pixels[0]), C.int(4*size.X), (*C.uint8_t)(&f.Y.Pix[0]), C.int(f.Y.Stride),
		(*C.uint8_t)(&f.U.Pix[0]), C.int(f.U.Stride), (*C.uint8_t)(&f.V.Pix[0]), C.int(f.V.Stride), C.int(size.X), C.int(size.Y))
	return f
}
