// Package frame holds the picture that moves through Virtual Cam, the pool that it
// comes from, and the kernels that convert, scale and blend it.
//
// Every frame is I420: limited range, BT.601. Kernels panic when given planes whose
// sizes do not fit, as an index out of range would.
package frame

import (
	"fmt"
	"image"
	"image/color"

	"github.com/virtualcam/virtualcam/internal/video/framesize"
)

// Limits on a picture's size, which keep a hostile header from taking all memory.
const (
	maxSide   = 32767
	maxPixels = framesize.MaxPixels
)

// CheckSize reports whether a frame of this size may be made.
func CheckSize(width, height int) error {
	if width < 1 || height < 1 || width > maxSide || height > maxSide || width*height > maxPixels {
		return fmt.Errorf("a picture of %d×%d is outside the limit of 1 to %d pixels a side and %d megapixels",
			width, height, maxSide, maxPixels/1_000_000)
	}
	return nil
}

// A Plane is a rectangle of 8-bit samples, with Stride bytes from one row to the next.
type Plane struct {
	Pix                   []byte
	Stride, Width, Height int
}

// NewPlane returns a plane of zeros with no padding.
func NewPlane(width, height int) Plane {
	return Plane{make([]byte, width*height), width, width, height}
}

// Row returns row y without its padding.
func (p Plane) Row(y int) []byte { return p.Pix[y*p.Stride:][:p.Width] }

func (p Plane) crop(x, y, width, height int) Plane {
	return Plane{p.Pix[y*p.Stride+x:], p.Stride, width, height}
}

// A Frame is one picture. Its chroma planes have half the width and height, rounded up.
// Whoever holds a frame from a Pool releases it or passes it on.
type Frame struct {
	Y, U, V Plane

	packed []byte
	pool   *Pool
	held   bool
}

func half(n int) int { return (n + 1) / 2 }

// New returns a frame that belongs to no pool. Its samples are all zero, which is not black.
func New(width, height int) *Frame {
	luma, w, h := width*height, half(width), half(height)
	packed := make([]byte, luma+2*w*h)
	return &Frame{
		Y:      Plane{packed[:luma], width, width, height},
		U:      Plane{packed[luma : luma+w*h], w, w, h},
		V:      Plane{packed[luma+w*h:], w, w, h},
		packed: packed,
	}
}

// Size returns the width and height in pixels.
func (f *Frame) Size() image.Point { return image.Pt(f.Y.Width, f.Y.Height) }

// Bytes returns the three planes end to end, without copying. It is nil for a crop.
func (f *Frame) Bytes() []byte { return f.packed }

// Crop returns a view that shares f's samples. The corner r.Min must have even coordinates.
func (f *Frame) Crop(r image.Rectangle) *Frame {
	x, y, w, h := r.Min.X, r.Min.Y, r.Dx(), r.Dy()
	if r.Empty() || !r.In(image.Rectangle{Max: f.Size()}) || x%2 != 0 || y%2 != 0 {
		panic(fmt.Sprintf("frame: cannot crop %v from %v", r, f.Size()))
	}
	return &Frame{
		Y: f.Y.crop(x, y, w, h),
		U: f.U.crop(x/2, y/2, half(w), half(h)),
		V: f.V.crop(x/2, y/2, half(w), half(h)),
	}
}

// Fill paints the whole frame in one colour.
func (f *Frame) Fill(c color.Color) {
	r, g, b, _ := c.RGBA()
	u, v := chroma(int(r>>8), int(g>>8), int(b>>8), 1)
	f.Y.fill(luma(int(r>>8), int(g>>8), int(b>>8)))
	f.U.fill(u)
	f.V.fill(v)
}

// Scale fills f with src, stretched to f's size. At equal sizes it is an exact copy.
func (f *Frame) Scale(src *Frame) {
	f.Y.Scale(src.Y)
	f.U.Scale(src.U)
	f.V.Scale(src.V)
}
