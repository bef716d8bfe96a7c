package frame

import (
	"fmt"
	"image"
	"image/color"
)

// A Fit turns a picture and brings it to a size without distorting it.
type Fit struct {
	Rotate  int         // clockwise: 0, 90, 180 or 270
	Mirror  bool        // swaps left and right, after turning
	Size    image.Point // zero keeps the turned picture's size
	Contain bool        // adds black bars, where otherwise the picture is cropped
}

// Turned returns the size that a picture has after a turn by a multiple of 90 degrees.
func Turned(size image.Point, degrees int) image.Point {
	if degrees%180 != 0 {
		return image.Pt(size.Y, size.X)
	}
	return size
}

// centred returns the largest rectangle of a shape that fits in the middle of a size.
func centred(shape, size image.Point) image.Rectangle {
	inner := size
	if shape.X*size.Y > shape.Y*size.X {
		inner.Y = min(size.Y, max(2, (size.X*shape.Y/shape.X+1)&^1))
	} else if shape.X*size.Y < shape.Y*size.X {
		inner.X = min(size.X, max(2, (size.Y*shape.X/shape.Y+1)&^1))
	}
	corner := size.Sub(inner).Div(4).Mul(2)
	return image.Rectangle{Min: corner, Max: corner.Add(inner)}
}

// Cover fills f with as much of the middle of src as has f's shape.
func (f *Frame) Cover(src *Frame) { f.Scale(src.Crop(centred(f.Size(), src.Size()))) }

// Apply takes src over, and returns it or another frame from the pool, with the part of
// that which is picture and not bars.
func (fit Fit) Apply(pool *Pool, src *Frame) (*Frame, image.Rectangle, error) {
	f, err := fit.orient(pool, src)
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	if fit.Size == (image.Point{}) || fit.Size == f.Size() {
		return f, image.Rectangle{Max: f.Size()}, nil
	}
	defer f.Release()
	out, err := pool.Get(fit.Size.X, fit.Size.Y)
	if err != nil {
		return nil, image.Rectangle{}, err
	}
	if !fit.Contain {
		out.Cover(f)
		return out, image.Rectangle{Max: fit.Size}, nil
	}
	picture := centred(f.Size(), fit.Size)
	out.Fill(color.Black)
	out.Crop(picture).Scale(f)
	return out, picture, nil
}

func (fit Fit) orient(pool *Pool, src *Frame) (*Frame, error) {
	if fit.Rotate == 0 && !fit.Mirror {
		return src, nil
	}
	defer src.Release()
	degrees := fit.Rotate
	if degrees < 0 || degrees > 270 || degrees%90 != 0 {
		return nil, fmt.Errorf("cannot rotate by %d degrees", degrees)
	}
	if fit.Mirror {
		// libyuv flips for free while it turns, and a flip with this turn is the same thing.
		degrees = (540 - degrees) % 360
	}
	size := Turned(src.Size(), degrees)
	out, err := pool.Get(size.X, size.Y)
	if err != nil {
		return nil, err
	}
	out.orient(src, degrees, fit.Mirror)
	return out, nil
}
