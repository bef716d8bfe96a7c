// Package card draws the picture that stands in for the camera: a title and a hint.
//
// The other side of the call reads cards too, so callers keep names and paths out of them.
package card

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/typeset"
	"github.com/virtualcam/virtualcam/platform"
)

// A Card is what there is to say.
type Card struct{ Title, Hint string }

var (
	paper = color.RGBA{0x1c, 0x21, 0x2b, 0xff}
	ink   = color.RGBA{0xf0, 0xf2, 0xf5, 0xff}
	faint = color.RGBA{0xa0, 0xa9, 0xb8, 0xff}
)

// Draw returns the card as a frame that belongs to no pool.
func (c Card) Draw(size image.Point) *frame.Frame {
	f := frame.New(size.X, size.Y)
	f.Fill(paper)
	unit := min(size.X*9/16, size.Y)
	band := blankPaper(image.Pt(size.X, max(unit/4, 1)))
	write(band, c.Title, ink, float64(unit)/13, unit/9)
	write(band, c.Hint, faint, float64(unit)/26, unit/5)
	top := (size.Y - band.Rect.Dy()) / 2 &^ 1
	f.Crop(band.Rect.Add(image.Pt(0, top))).SetImage(band)
	return f
}

func blankPaper(size image.Point) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(picture, picture.Rect, image.NewUniform(paper), image.Point{}, draw.Src)
	return picture
}

func write(picture *image.RGBA, text string, colour color.Color, pixels float64, baseline int) {
	for _, line := range typeset.Plain(text).Lines(pixels, math.MaxInt16) {
		line.DrawCentred(picture, colour, baseline)
	}
}

// The cards that more than one package shows.
var (
	Standby       = Card{Title: platform.CameraName, Hint: "The picture will be here in a moment."}
	CameraOff     = Card{Title: "Camera off"}
	NotResponding = Card{Title: "Camera not responding", Hint: "Trying again."}
)
