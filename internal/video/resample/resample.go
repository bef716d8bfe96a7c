// Package resample scales planes where a fraction of a pixel matters. libyuv cannot begin
// between two pixels, and lines up corners rather than centres when it enlarges.
package resample

/*
#cgo CFLAGS: -O3
#include "resample.h"
*/
import "C"

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
)

// A Window is a part of a picture, in shares of its width and height.
type Window struct{ Left, Top, Width, Height float64 }

// Whole is the window that shows everything.
var Whole = Window{0, 0, 1, 1}

// WindowOf returns the window that shows a rectangle of a picture of some size.
func WindowOf(r image.Rectangle, size image.Point) Window {
	width, height := float64(size.X), float64(size.Y)
	return Window{float64(r.Min.X) / width, float64(r.Min.Y) / height, float64(r.Dx()) / width, float64(r.Dy()) / height}
}

// Frame fills out with in, stretched to its size.
func Frame(out, in *frame.Frame) {
	Plane(out.Y, in.Y)
	Plane(out.U, in.U)
	Plane(out.V, in.V)
}

// Crop fills out with a window of in.
func Crop(out, in *frame.Frame, w Window) {
	width, height := float64(in.Y.Width), float64(in.Y.Height)
	if w.Width*width <= 2*float64(out.Y.Width) || w.Height*height <= 2*float64(out.Y.Height) {
		StretchFrame(out, in, w)
		return
	}
	// Bilinear would skip pixels here, and a step of two is less than one of the output's.
	corner := image.Pt(int(w.Left*width)&^1, int(w.Top*height)&^1)
	box := image.Rectangle{Min: corner, Max: corner.Add(image.Pt(int(w.Width*width), int(w.Height*height)))}
	out.Scale(in.Crop(box.Intersect(image.Rectangle{Max: in.Size()})))
}

// Plane fills out with in, stretched to its size: averaged when much smaller, else bilinear.
func Plane(out, in frame.Plane) {
	switch {
	case in.Width == out.Width && in.Height == out.Height, in.Width == 2*out.Width && in.Height == 2*out.Height:
		out.Scale(in) // which is exact for these, and quicker
	case in.Width <= 2*out.Width && in.Height <= 2*out.Height:
		Stretch(out, in, Whole)
	case in.Width < out.Width || in.Height < out.Height || out.Width > C.MAX_SHRUNK_WIDTH ||
		in.Width > C.MAX_BOX*out.Width || in.Height > C.MAX_BOX*out.Height:
		out.Scale(in) // shapes that no camera has
	default:
		// Each sample is the mean of a box that is centred on it, and just large enough to cover it.
		C.shrink((*C.uint8_t)(First(out)), C.int(out.Stride), C.int(out.Width), C.int(out.Height), (*C.uint8_t)(First(in)), C.int(in.Stride), C.int(in.Width), C.int(in.Height))
	}
}

// View returns a rectangle of a plane, which shares its samples.
func View(p frame.Plane, r image.Rectangle) frame.Plane {
	return frame.Plane{Pix: p.Pix[r.Min.Y*p.Stride+r.Min.X:], Stride: p.Stride, Width: r.Dx(), Height: r.Dy()}
}

// Reshape gives a plane a size, and reuses its memory where that is enough. Its samples are then undefined.
func Reshape(p *frame.Plane, width, height int) {
	*p = frame.Plane{Pix: slices.Grow(p.Pix[:0], width*height)[:width*height], Stride: width, Width: width, Height: height}
}

// Mirror swaps left and right, in place.
func Mirror(planes ...frame.Plane) {
	for _, p := range planes {
		for y := range p.Height {
			row := p.Row(y)
			for n := len(row); n >= 16; n = len(row) {
				left, right := binary.LittleEndian.Uint64(row), binary.LittleEndian.Uint64(row[n-8:])
				binary.BigEndian.PutUint64(row, right)
				binary.BigEndian.PutUint64(row[n-8:], left)
				row = row[8 : n-8]
			}
			slices.Reverse(row)
		}
	}
}

// StretchPart stretches the whole of in over out, but writes only a rectangle of that.
func StretchPart(out, in frame.Plane, r image.Rectangle) {
	Stretch(View(out, r), in, WindowOf(r, image.Pt(out.Width, out.Height)))
}

// StretchFrame is Stretch for each plane.
func StretchFrame(out, in *frame.Frame, w Window) {
	Stretch(out.Y, in.Y, w)
	Stretch(out.U, in.U, w)
	Stretch(out.V, in.V, w)
}

// Stretch fills out with a window of in, bilinearly. Beyond in's edges, they repeat.
func Stretch(out, in frame.Plane, w Window) { stretch(out, in, w, 0) }

func stretch(out, in frame.Plane, w Window, plain int) {
	fixed := func(samples float64) C.int64_t { return C.int64_t(math.Round(samples * 65536)) }
	width, height := float64(in.Width), float64(in.Height)
	across, down := w.Width*width/float64(out.Width), w.Height*height/float64(out.Height)
	walk := C.struct_walk{fixed(w.Left*width + across/2 - 0.5), fixed(w.Top*height + down/2 - 0.5), fixed(across), fixed(down)}
	C.stretch((*C.uint8_t)(First(out)), C.int(out.Stride), C.int(out.Width), C.int(out.Height), (*C.uint8_t)(First(in)), C.int(in.Stride), C.int(in.Width), C.int(in.Height), walk, C.int(plain))
}

// First returns a plane's first sample, for a kernel in C. It panics unless the plane's memory covers its rectangle.
func First(p frame.Plane) *uint8 {
	if p.Width < 1 || p.Height < 1 || p.Stride < p.Width || len(p.Pix) < (p.Height-1)*p.Stride+p.Width {
		panic(fmt.Sprintf("resample: %d bytes do not hold a plane of %d×%d with stride %d", len(p.Pix), p.Width, p.Height, p.Stride))
	}
	return &p.Pix[0]
}
