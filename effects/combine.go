package effects

import (
	"errors"
	"image"

	"github.com/virtualcam/virtualcam/frame"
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
	clear(third)
	var err error
	if !f.figures.bounds.Empty() {
		f.frameCloseLook(f.figures.bounds)
		err = f.lookClosely(picture, thumbnail)
	}
	for i, confidence := range first {
		a, b := int(confidence), int(second[i])
		first[i] = byte(max(min(a, b), min(max(a, b), int(third[i]))))
	}
	return err
}

func (f *finder) lookClosely(picture, thumbnail *frame.Frame) error {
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
