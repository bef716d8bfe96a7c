// Package effects changes frames: it finds the person, and blurs or replaces the rest.
package effects

import (
	"image"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/network"
	"github.com/virtualcam/virtualcam/internal/resample"
)

// A Background hides what is behind the person in a sequence of frames. It fails closed:
// when Blur or Replace returns an error, it has concealed the whole frame.
//
// The zero value is ready for use, by one goroutine at a time.
type Background struct {
	Effort Effort

	thumbnail *frame.Frame
	finder    finder
	tracker   tracker
	matte     matte
	blur      blur
	last      Sighting
}

// A Sighting is what was found in one frame.
type Sighting struct {
	// Outline is the mask before refinement, a few hundred cells wide. It is valid until the next frame.
	Outline frame.Plane
	Present bool // whether anybody is in view
	// Took is the time that the mask took, and Model the part of it that went to the chosen model.
	Took, Model time.Duration
}

// thumbnailSize keeps a picture's shape, at the area at which the square model does best: with
// less it lets more of the room through, and with more it gains nothing.
func thumbnailSize(picture image.Point) image.Point {
	const area, longest = 288 * 160, maxGridWidth
	side := func(cells float64) int {
		return min(max(int(math.Round(cells/network.Step))*network.Step, area/longest/network.Step*network.Step), longest)
	}
	width := side(math.Sqrt(area * float64(picture.X) / float64(picture.Y)))
	return image.Pt(width, side(area/float64(width)))
}

// Prepare loads the models for frames of a size, which the first frame does otherwise.
func (b *Background) Prepare(size image.Point) error {
	return b.finder.prepare(b.Effort, thumbnailSize(size))
}

// Find looks for the person, and no more.
func (b *Background) Find(f *frame.Frame) (Sighting, error) {
	if err := b.Prepare(f.Size()); err != nil {
		b.Forget()
		return Sighting{}, err
	}
	start := time.Now()
	b.shrink(f)
	b.last.Model = 0
	if b.tracker.follow(b.thumbnail, b.Effort.Every) {
		running := time.Now()
		present, err := b.finder.find(f, b.thumbnail)
		if err != nil {
			b.Forget()
			return Sighting{}, err
		}
		b.last.Model = time.Since(running)
		b.last.Present = present || b.finder.search(f, b.thumbnail)
		b.tracker.correct(b.thumbnail, b.finder.answer)
	}
	b.matte.age++
	b.blur.fresh = b.blur.fresh && b.tracker.resting()
	b.last.Outline, b.last.Took = b.tracker.outline, time.Since(start)
	return b.last, nil
}

// Mask returns how much each pixel of f belongs to the person, from 0 to 255.
// The plane is valid until the next call of any method, and must not be changed.
func (b *Background) Mask(f *frame.Frame) (frame.Plane, error) {
	if _, err := b.Find(f); err != nil {
		return frame.Plane{}, err
	}
	start := time.Now()
	b.matte.update(f, b.thumbnail, &b.tracker, b.Effort.Refinement)
	b.last.Took += time.Since(start)
	return b.matte.alpha, nil
}

// Last returns what Find, Mask, Blur or Replace has just found.
// It returns zeros after a failure, Conceal or Forget.
func (b *Background) Last() Sighting { return b.last }

// Blur blurs f's background in place, with a strength from 0 (slight) to 1.
func (b *Background) Blur(f *frame.Frame, strength float64) error {
	if _, err := b.Mask(f); err != nil {
		b.Conceal(f)
		return err
	}
	compose(f, b.blur.of(b.thumbnail, b.tracker.outline, f.Size(), strength), b.matte.mask)
	return nil
}

// Replace puts a picture of f's size in place of f's background.
func (b *Background) Replace(f, picture *frame.Frame) error {
	if _, err := b.Mask(f); err != nil {
		b.Conceal(f)
		return err
	}
	compose(f, picture, b.matte.mask)
	return nil
}

// Conceal blurs all of f, person included, at full strength. It needs no model.
func (b *Background) Conceal(f *frame.Frame) {
	b.Forget()
	b.shrink(f)
	b.tracker.reset(b.thumbnail.Size())
	b.matte.empty(f.Size())
	compose(f, b.blur.of(b.thumbnail, b.tracker.outline, f.Size(), 1), b.matte.mask)
}

// Forget says that the next frame does not follow from the last.
func (b *Background) Forget() {
	b.last, b.tracker.known, b.blur.fresh = Sighting{}, false, false
	b.finder.forget()
}

// Close frees the models. A later frame loads them again.
func (b *Background) Close() {
	b.finder.close()
	b.Forget()
}

func (b *Background) shrink(f *frame.Frame) {
	reshape(&b.thumbnail, thumbnailSize(f.Size()))
	resample.Frame(b.thumbnail, f)
}

// reshape gives a frame a size, and keeps it as it is if it has that size already.
func reshape(f **frame.Frame, size image.Point) {
	if *f == nil || (*f).Size() != size {
		*f = frame.New(size.X, size.Y)
	}
}

func reshapePlane(p *frame.Plane, size image.Point) {
	if sizeOf(*p) != size {
		*p = frame.NewPlane(size.X, size.Y)
	}
}

func sizeOf(p frame.Plane) image.Point { return image.Pt(p.Width, p.Height) }
