package effects

import (
	"errors"
	"image"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/model"
)

// combine takes the median of both models' answers and a close look at the person. A mean would
// leave half transparent whatever they disagree on.
func (f *finder) combine(picture, thumbnail *frame.Frame) error {
	if err := errors.Join(f.square.look(f.answer, thumbnail, false), f.landscape.look(f.second, picture, true)); err != nil {
		return err
	}
	first, second, third := f.answer.Pix, f.second.Pix[:len(f.answer.Pix)], f.third.Pix[:len(f.answer.Pix)]
	for i, confidence := range first {
		third[i] = byte(max(int(confidence), int(second[i])))
	}
	f.figures.sift(f.third)
	err := f.lookClosely(picture, thumbnail)
	for i, confidence := range first {
		a, b := int(confidence), int(second[i])
		first[i] = byte(max(min(a, b), min(max(a, b), int(third[i]))))
	}
	return err
}

// search is for when find has found nobody. The square model often misses someone small, whom the
// landscape model sees. That one takes furniture for people too, so a close look must agree.
func (f *finder) search(picture, thumbnail *frame.Frame) (present bool) {
	const small = 0.15 // of the picture
	if f.effort.File != "" {
		return false
	}
	// A built-in model cannot fail.
	_ = f.landscape.look(f.second, picture, false)
	if hint := f.figures.sift(f.second); !f.largeEnough(hint) || float64(hint.cells) > small*float64(len(f.second.Pix)) {
		return false
	}
	_ = f.lookClosely(picture, thumbnail)
	for i, confidence := range f.third.Pix {
		f.second.Pix[i] = min(f.second.Pix[i], confidence)
	}
	if f.present = f.largeEnough(f.figures.sift(f.second)); f.present {
		copy(f.answer.Pix, f.second.Pix)
	}
	return f.present
}

// lookClosely fills third with a close look at the figures that were sifted last, and zeros around it.
func (f *finder) lookClosely(picture, thumbnail *frame.Frame) error {
	clear(f.third.Pix)
	if f.figures.bounds.Empty() {
		return nil
	}
	f.frameCloseLook(f.figures.bounds)
	if f.near.Model == nil {
		f.near.Model = model.Square(image.Pt(256, 256))
	}
	size, cells := picture.Size(), sizeOf(f.answer)
	pixel := func(cell image.Point) image.Point {
		return image.Pt(cell.X*size.X/cells.X, cell.Y*size.Y/cells.Y)
	}
	// A crop begins at even pixels, which must be a small part of a cell, or the answer would be off.
	source := thumbnail.Crop(f.crop)
	if corner := pixel(f.crop.Min).Add(image.Pt(1, 1)).Div(2).Mul(2); size.X >= 2*cells.X && size.Y >= 2*cells.Y {
		source = picture.Crop(image.Rectangle{Min: corner, Max: pixel(f.crop.Max)})
	}
	part := frame.Plane{Pix: f.third.Pix[f.crop.Min.Y*cells.X+f.crop.Min.X:], Stride: cells.X, Width: f.crop.Dx(), Height: f.crop.Dy()}
	return f.near.look(part, source, true)
}

// frameCloseLook leaves the crop alone while it will do, since each move changes the answer a little.
func (f *finder) frameCloseLook(people image.Rectangle) {
	around := func(share float64) image.Rectangle {
		r := people.Inset(-int(share*float64(max(people.Dx(), people.Dy()))) - 2)
		r.Min = r.Min.Div(2).Mul(2)
		return r.Intersect(image.Rectangle{Max: sizeOf(f.answer)})
	}
	if !around(0.05).In(f.crop) || !f.crop.In(around(0.3)) {
		f.crop = around(0.15)
	}
}
