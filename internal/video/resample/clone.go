package resample

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// Clone returns a frame scaled to a size, in memory that belongs to no pool and so may be kept.
func Clone(f *frame.Frame, size image.Point) *frame.Frame {
	own := frame.New(size.X, size.Y)
	own.Scale(f)
	return own
}
