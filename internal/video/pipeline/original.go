package pipeline

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A Tap takes pictures from inside the pipeline, for the user's own eyes.
type Tap interface {
	// Waiting reports whether a picture is wanted now.
	Waiting() bool
	// Offer only borrows the frame.
	Offer(f *frame.Frame, fresh bool)
}

// offerOriginal passes on the part of a turned picture that will be shown. The user asks for that only for moments,
// so no buffer is kept.
func offerOriginal(whole *frame.Frame, window resample.Window, options Options) {
	if options.Originals == nil || !options.Originals.Waiting() {
		return
	}
	size := cropSize(whole.Size(), options.Fit)
	original := frame.New(size.X, size.Y)
	resample.Crop(original, whole, window)
	options.Originals.Offer(original, true)
}
