package effects

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A view is a built-in model with the buffer that brings a picture to it.
type view struct {
	*model.BuiltIn
	input *frame.Frame
	spent time.Duration
}

// infer fills answer with what the model makes of a part of a picture, and with zeros around that.
// The part is in the answer's cells. A model errs differently on a mirror image, which makes that
// a better second opinion.
func (v *view) infer(answer frame.Plane, part image.Rectangle, picture *frame.Frame, gain float64, mirrored bool) {
	start, size, cells := time.Now(), picture.Size(), sizeOf(answer)
	pixels := image.Rect(
		part.Min.X*size.X/cells.X&^1, part.Min.Y*size.Y/cells.Y&^1,
		(part.Max.X*size.X+cells.X-1)/cells.X, (part.Max.Y*size.Y+cells.Y-1)/cells.Y)
	pixels.Max = pixels.Max.Add(image.Pt(pixels.Max.X&1, pixels.Max.Y&1))
	pixels = pixels.Intersect(image.Rectangle{Max: size})
	reshape(&v.input, v.Size())
	resample.Frame(v.input, picture.Crop(pixels))
	lift(v.input, v.input, gain)
	if mirrored {
		resample.Mirror(v.input.Y, v.input.U, v.input.V)
	}
	confidence := v.Run(v.input)
	if mirrored {
		resample.Mirror(confidence)
	}
	// The pixels were rounded, so the cells lie a little inside them.
	across, down := float64(size.X)/float64(cells.X), float64(size.Y)/float64(cells.Y)
	width, height := float64(pixels.Dx()), float64(pixels.Dy())
	clear(answer.Pix)
	resample.Stretch(resample.View(answer, part), confidence, resample.Window{
		Left: (float64(part.Min.X)*across - float64(pixels.Min.X)) / width, Width: float64(part.Dx()) * across / width,
		Top: (float64(part.Min.Y)*down - float64(pixels.Min.Y)) / height, Height: float64(part.Dy()) * down / height,
	})
	v.spent += time.Since(start)
}
