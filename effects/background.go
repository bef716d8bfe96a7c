// Package effects changes frames: it finds the person, and blurs or replaces the rest.
package effects

import (
	"image"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/tflite"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A Background hides what is behind the person in a sequence of frames. It fails closed:
// when Blur or Replace returns an error, it has concealed the whole frame.
//
// The zero value is ready for use, by one goroutine at a time.
type Background struct {
	Effort Effort
	People People
	// EdgeShift moves the mask's edge outwards, or if negative inwards, by so many pixels of a
	// picture that is 720 high. It is limited to MaxEdgeShift.
	EdgeShift float64
	// RealTime says that no frame may wait for the pose model. Without it, the same frames always
	// give the same masks.
	RealTime bool

	// lifted is the thumbnail as it would be in good light, which takes so much gain.
	thumbnail, lifted *frame.Frame
	gain              float64
	own               ownModel
	finder            finder
	tracker           tracker
	matte             matte
	blur              blur
	relighter         relighter
	last              Sighting
}

// A Sighting is what was found in one frame.
type Sighting struct {
	// Outline is the mask before refinement, a few hundred cells wide. It is valid until the next frame.
	Outline frame.Plane
	Present bool // whether anybody is in view
	// Took is the time that the mask took, and Model the part of it that went to the chosen model.
	Took, Model time.Duration
}

// thumbnailArea is where the square model does best on a whole picture: with less it lets more of
// the room through, and with more it gains nothing.
const thumbnailArea = 288 * 160

func thumbnailSize(picture image.Point) image.Point { return modelSize(picture, thumbnailArea) }

// modelSize returns a size that the models take, with about a picture's shape and an area.
func modelSize(shape image.Point, area int) image.Point {
	side := func(cells float64) int {
		return min(max(int(math.Round(cells/tflite.Step))*tflite.Step, area/maxGridWidth/tflite.Step*tflite.Step), maxGridWidth)
	}
	width := side(math.Sqrt(float64(area) * float64(shape.X) / float64(shape.Y)))
	return image.Pt(width, side(float64(area)/float64(width)))
}

// Prepare loads the models for frames of a size, which the first frame does otherwise.
func (b *Background) Prepare(size image.Point) error {
	if cells := thumbnailSize(size); cells != sizeOf(b.finder.answer) {
		b.Forget()
	}
	b.finder.prepare(b.Effort, thumbnailSize(size))
	return b.own.prepare(b.Effort, size)
}

// Find finds the person, and changes nothing in the frame.
func (b *Background) Find(f *frame.Frame) (Sighting, error) {
	if err := b.Prepare(f.Size()); err != nil {
		b.Forget()
		return Sighting{}, err
	}
	start := time.Now()
	b.shrink(f)
	b.gain = exposureGain(b.thumbnail.Y, b.gain)
	reshape(&b.lifted, b.thumbnail.Size())
	lift(b.lifted, b.thumbnail, b.gain)
	b.last.Model = 0
	b.finder.advance(b.People, b.RealTime)
	// A matte is too fine to be carried from frame to frame.
	if b.tracker.follow(b.lifted, b.Effort.Every) || b.own.mattes() {
		if err := b.segment(modelInput{f, b.lifted, b.gain}); err != nil {
			b.Forget()
			return Sighting{}, err
		}
		b.tracker.correct(b.lifted, b.finder.answer)
	}
	b.matte.age++
	b.blur.grow(&b.tracker)
	b.last.Outline, b.last.Took = b.tracker.outline, time.Since(start)
	return b.last, nil
}

// segment runs the chosen model, whose answer the finder then has.
func (b *Background) segment(s modelInput) error {
	if b.Effort.File == "" {
		b.last.Present, b.last.Model = b.finder.find(s, &b.tracker)
		return nil
	}
	start := time.Now()
	if b.tracker.cut {
		b.own.reset()
	}
	if err := b.own.infer(b.finder.answer, s.picture); err != nil {
		return err
	}
	b.last.Model = time.Since(start)
	b.last.Present = b.finder.accept(s)
	return nil
}

// Mask returns how much each pixel of f belongs to the person, from 0 to 255.
// The plane is valid until the next call of any method, and must not be changed.
func (b *Background) Mask(f *frame.Frame) (frame.Plane, error) {
	if _, err := b.Find(f); err != nil {
		return frame.Plane{}, err
	}
	start := time.Now()
	if b.own.mattes() {
		if !b.last.Present || b.People == PeopleNearest {
			b.own.limitTo(b.finder.answer)
		}
		b.matte.take(b.own.matte, f.Size(), b.EdgeShift)
	} else {
		b.matte.update(modelInput{f, b.lifted, b.gain}, &b.tracker, b.Effort.Refinement, b.EdgeShift)
	}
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

// Replace puts a picture of f's size in place of f's background. The person's edge loses the
// room's colour, and takes on a little of the picture's.
func (b *Background) Replace(f, picture *frame.Frame) error {
	if _, err := b.Mask(f); err != nil {
		b.Conceal(f)
		return err
	}
	b.relighter.apply(f, b.thumbnail, picture, b.matte.mask)
	compose(f, picture, b.matte.mask)
	return nil
}

// CutOut is Mask for laying f over another picture. It also takes the room's colour out of the
// pixels of f that are only partly the person.
func (b *Background) CutOut(f *frame.Frame) (frame.Plane, error) {
	alpha, err := b.Mask(f)
	if err == nil {
		b.relighter.apply(f, b.thumbnail, nil, b.matte.mask)
	}
	return alpha, err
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
	b.last, b.tracker.known, b.blur.fresh, b.gain = Sighting{}, false, false, 0
	b.finder.forget()
	b.finder.verifier.forget()
	b.own.reset()
}

// Close frees the models. A later frame loads them again.
func (b *Background) Close() {
	b.Forget()
	b.own.close()
	b.finder = finder{}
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

func fill(p frame.Plane, value byte) {
	for i := range p.Pix {
		p.Pix[i] = value
	}
}

func sizeOf(p frame.Plane) image.Point { return image.Pt(p.Width, p.Height) }
