package picture

// #cgo CFLAGS: -O3
// #cgo LDFLAGS: -ljpeg
// #include "encode.h"
import "C"

import (
	"bytes"
	"errors"
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// An Encoder makes JPEG pictures for a screen, and keeps its buffers from one to the next.
type Encoder struct {
	// Longest is the most pixels that a picture's longer side may have. Larger ones are shrunk.
	Longest int
	// Fine is for a picture that is kept.
	Fine bool

	small *frame.Frame
	room  []byte
}

// Encode returns a new slice.
func (e *Encoder) Encode(f *frame.Frame) ([]byte, error) {
	const headers = 2048
	quality := C.int(82)
	if e.Fine {
		quality = 92
	}
	size := f.Size()
	if longer := max(size.X, size.Y); longer > e.Longest {
		size = image.Pt(max(size.X*e.Longest/longer, 1), max(size.Y*e.Longest/longer, 1))
	}
	if size != f.Size() || f.Bytes() == nil {
		if e.small == nil || e.small.Size() != size {
			e.small = frame.New(size.X, size.Y)
		}
		e.small.Scale(f)
		f = e.small
	}
	// Even noise takes under two bytes a pixel at either quality.
	if most := 2*(size.X+16)*(size.Y+16) + headers; len(e.room) < most {
		e.room = make([]byte, most)
	}
	n := C.i420_to_jpeg((*C.uint8_t)(&f.Bytes()[0]), C.int(size.X), C.int(size.Y), quality, (*C.uint8_t)(&e.room[0]), C.size_t(len(e.room)))
	if n == 0 {
		return nil, errors.New("the picture could not be saved as a JPEG")
	}
	return bytes.Clone(e.room[:n]), nil
}
