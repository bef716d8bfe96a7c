// Package effects changes frames: it finds the person, and blurs or replaces the rest.
package effects

import (
	"image"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/model"
)

// A Model names the network that finds the person.
type Model int

// The models to choose from.
const (
	ModelAuto      Model = iota // whichever of the two is nearer the picture's shape
	ModelLandscape              // 256×144
	ModelSquare                 // 256×256, at nearly twice the work
)

func (m Model) height(size image.Point) int {
	// 4:3 lies halfway between the two, and goes to the lighter one.
	if m == ModelSquare || m == ModelAuto && 3*size.X < 4*size.Y {
		return model.Square
	}
	return model.Landscape
}

// retryAfter spaces out attempts to load a model that failed to.
const retryAfter = 5 * time.Second

// A Background hides what is behind the person in a sequence of frames. It fails closed:
// when Blur or Replace returns an error, it has concealed the whole frame.
//
// The zero value is ready for use, by one goroutine at a time.
type Background struct {
	// Model may be changed between frames.
	Model Model

	segmenter segmenter
	height    int // of the model that is loaded, or that failed to load
	failure   error
	failedAt  time.Time

	small   thumbnail
	matte   matte
	blur    blur
	nobody  grid
	blurred *frame.Frame
	took    time.Duration
}

// Prepare loads the model for frames of a size, which the first frame does otherwise.
func (b *Background) Prepare(size image.Point) error {
	height := b.Model.height(size)
	if height == b.height && (b.failure == nil || time.Since(b.failedAt) < retryAfter) {
		return b.failure
	}
	b.Close()
	session, err := model.Open(height)
	b.height, b.failure, b.failedAt = height, err, time.Now()
	if err == nil {
		b.segmenter = session
	}
	return err
}

// Mask returns how much each pixel of f belongs to the person, from 0 to 255.
// The plane is valid until the next call of any method.
func (b *Background) Mask(f *frame.Frame) (frame.Plane, error) {
	if err := b.Prepare(f.Size()); err != nil {
		b.Forget()
		return frame.Plane{}, err
	}
	start := time.Now()
	b.shrink(f)
	if err := b.matte.update(b.segmenter, f, b.small); err != nil {
		return frame.Plane{}, err
	}
	b.took = time.Since(start)
	return b.matte.alpha, nil
}

// LastMask returns the mask that Mask, Blur or Replace has just made, and how long that took.
// It returns zeros after a failure, Conceal or Forget.
func (b *Background) LastMask() (frame.Plane, time.Duration) {
	if !b.matte.continuous {
		return frame.Plane{}, 0
	}
	return b.matte.alpha, b.took
}

// Blur blurs f's background in place, with a strength from 0 (slight) to 1.
func (b *Background) Blur(f *frame.Frame, strength float64) error {
	alpha, err := b.Mask(f)
	if err != nil {
		b.Conceal(f)
		return err
	}
	if b.blurred == nil || b.blurred.Size() != f.Size() {
		b.blurred = frame.New(f.Y.Width, f.Y.Height)
	}
	b.blur.paint(b.blurred, b.small, b.matte.nearby(), strength)
	f.Blend(b.blurred, alpha)
	return nil
}

// Replace puts a picture of f's size in place of f's background.
func (b *Background) Replace(f, picture *frame.Frame) error {
	alpha, err := b.Mask(f)
	if err != nil {
		b.Conceal(f)
		return err
	}
	f.Blend(picture, alpha)
	return nil
}

// Conceal blurs all of f, person included, at full strength. It needs no model.
func (b *Background) Conceal(f *frame.Frame) {
	b.Forget()
	b.shrink(f)
	w, h := b.small.size()
	b.nobody.shape(w/2, h/2, 1)
	b.blur.paint(f, b.small, b.nobody, 1)
}

// Forget says that the next frame does not follow from the last.
func (b *Background) Forget() { b.matte.continuous = false }

// Close frees the model. A later frame loads it again.
func (b *Background) Close() {
	if b.segmenter != nil {
		b.segmenter.Close()
	}
	b.segmenter, b.height = nil, 0
}

func (b *Background) shrink(f *frame.Frame) {
	b.small.shape(model.Width, b.Model.height(f.Size()))
	shrink(b.small.y, f.Y)
	shrink(b.small.u, f.U)
	shrink(b.small.v, f.V)
}
