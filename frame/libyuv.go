package frame

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lyuv -ljpeg
#include <libyuv.h>
#include "recolor.h"
*/
import "C"

import "fmt"

// c checks that the plane's memory covers its rectangle, and returns what C needs of it.
func (p Plane) c() (*C.uint8_t, C.int) {
	if p.Width < 1 || p.Height < 1 || p.Stride < p.Width || len(p.Pix) < (p.Height-1)*p.Stride+p.Width {
		panic(fmt.Sprintf("frame: %d bytes do not hold a plane of %d×%d with stride %d", len(p.Pix), p.Width, p.Height, p.Stride))
	}
	return (*C.uint8_t)(&p.Pix[0]), C.int(p.Stride)
}

func (p Plane) sized(width, height int) (*C.uint8_t, C.int) {
	if p.Width != width || p.Height != height {
		panic(fmt.Sprintf("frame: a plane of %d×%d where %d×%d is needed", p.Width, p.Height, width, height))
	}
	return p.c()
}

type planes struct {
	y, u, v                   *C.uint8_t
	yStride, uStride, vStride C.int
	width, height             C.int
}

func (f *Frame) sized(width, height int) (p planes) {
	p.y, p.yStride = f.Y.sized(width, height)
	p.u, p.uStride = f.U.sized(half(width), half(height))
	p.v, p.vStride = f.V.sized(half(width), half(height))
	p.width, p.height = C.int(width), C.int(height)
	return p
}

func (f *Frame) c() planes { return f.sized(f.Y.Width, f.Y.Height) }

// Scale fills p with src, stretched to p's size: averaged when much smaller, else bilinear.
func (p Plane) Scale(src Plane) {
	// libyuv divides by a box's area with a 16-bit reciprocal, which darkens large boxes.
	const maxBox = 8
	for src.Width > maxBox*p.Width || src.Height > maxBox*p.Height {
		step := NewPlane(max(min(p.Width, src.Width), (src.Width+maxBox-1)/maxBox), max(min(p.Height, src.Height), (src.Height+maxBox-1)/maxBox))
		step.Scale(src)
		src = step
	}
	from, fromStride := src.c()
	to, toStride := p.c()
	C.ScalePlane(from, fromStride, C.int(src.Width), C.int(src.Height), to, toStride, C.int(p.Width), C.int(p.Height), C.kFilterBox)
}

func (p Plane) fill(value byte) {
	to, stride := p.c()
	C.SetPlane(to, stride, C.int(p.Width), C.int(p.Height), C.uint32_t(value))
}

// Blend keeps f where alpha is 255, takes behind where it is 0, and mixes them between.
// All three have one size.
func (f *Frame) Blend(behind *Frame, alpha Plane) {
	d, b := f.c(), behind.sized(f.Y.Width, f.Y.Height)
	a, aStride := alpha.sized(f.Y.Width, f.Y.Height)
	C.I420Blend(d.y, d.yStride, d.u, d.uStride, d.v, d.vStride, b.y, b.yStride, b.u, b.uStride, b.v, b.vStride,
		a, aStride, d.y, d.yStride, d.u, d.uStride, d.v, d.vStride, d.width, d.height)
}

// orient fills f with src turned clockwise by a multiple of 90 degrees, after turning
// it upside down if flip is set.
func (f *Frame) orient(src *Frame, degrees int, flip bool) {
	size := Turned(src.Size(), degrees)
	s, d := src.c(), f.sized(size.X, size.Y)
	if flip {
		s.height = -s.height
	}
	C.I420Rotate(s.y, s.yStride, s.u, s.uStride, s.v, s.vStride, d.y, d.yStride, d.u, d.uStride, d.v, d.vStride,
		s.width, s.height, C.enum_RotationMode(degrees))
}

// unpack fills f from interleaved 4:2:2, whose plane counts bytes rather than pixels.
func (f *Frame) unpack(src Plane, lumaFirst bool) {
	d := f.c()
	s, stride := src.sized(4*f.U.Width, f.Y.Height)
	if lumaFirst {
		C.YUY2ToI420(s, stride, d.y, d.yStride, d.u, d.uStride, d.v, d.vStride, d.width, d.height)
	} else {
		C.UYVYToI420(s, stride, d.y, d.yStride, d.u, d.uStride, d.v, d.vStride, d.width, d.height)
	}
}

// splitChroma fills f's chroma planes from one in which U and V alternate.
func (f *Frame) splitChroma(src Plane) {
	d := f.c()
	s, stride := src.sized(2*f.U.Width, f.U.Height)
	C.SplitUVPlane(s, stride, d.u, d.uStride, d.v, d.vStride, C.int(f.U.Width), C.int(f.U.Height))
}

// recolor rewrites f's samples in place.
func (f *Frame) recolor(m recoloring) {
	d := f.c()
	C.recolor(d.y, d.yStride, d.u, d.uStride, d.v, d.vStride, d.width, d.height, C.struct_recoloring{
		yy: C.int(m.yy), yu: C.int(m.yu), yv: C.int(m.yv), y0: C.int(m.y0),
		uu: C.int(m.uu), uv: C.int(m.uv), vu: C.int(m.vu), vv: C.int(m.vv),
	})
}
