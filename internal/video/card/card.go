// Package card draws the picture that stands in for the camera: a title and a hint.
//
// The other side of the call reads cards too, so callers keep names and paths out of them.
package card

import (
	"image"
	"image/color"
	"image/draw"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/platform"
)

// A Card is what there is to say.
type Card struct{ Title, Hint string }

var (
	paper = color.RGBA{0x1c, 0x21, 0x2b, 0xff}
	ink   = color.RGBA{0xf0, 0xf2, 0xf5, 0xff}
	faint = color.RGBA{0xa0, 0xa9, 0xb8, 0xff}
)

var typeface = sync.OnceValues(func() (*opentype.Font, error) { return opentype.Parse(gomedium.TTF) })

// Draw returns the card as a frame that belongs to no pool.
func (c Card) Draw(size image.Point) *frame.Frame {
	f := frame.New(size.X, size.Y)
	f.Fill(paper)
	unit := min(size.X*9/16, size.Y)
	band := image.NewRGBA(image.Rect(0, 0, size.X, max(unit/4, 1)))
	draw.Draw(band, band.Rect, image.NewUniform(paper), image.Point{}, draw.Src)
	write(band, c.Title, ink, float64(unit)/13, unit/9)
	write(band, c.Hint, faint, float64(unit)/26, unit/5)
	top := (size.Y - band.Rect.Dy()) / 2 &^ 1
	f.Crop(band.Rect.Add(image.Pt(0, top))).SetImage(band)
	return f
}

func write(picture *image.RGBA, text string, colour color.Color, pixels float64, baseline int) {
	parsed, err := typeface()
	if err != nil {
		return
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: pixels, DPI: 72})
	if err != nil {
		return
	}
	centre(picture, face, text, colour, baseline)
}

func centre(picture *image.RGBA, face font.Face, text string, colour color.Color, baseline int) {
	pen := font.Drawer{Dst: picture, Src: image.NewUniform(colour), Face: face}
	pen.Dot = fixed.Point26_6{X: (fixed.I(picture.Rect.Dx()) - pen.MeasureString(text)) / 2, Y: fixed.I(baseline)}
	pen.DrawString(text)
}

// The cards that more than one package shows.
var (
	Standby       = Card{Title: platform.CameraName, Hint: "The picture will be here in a moment."}
	CameraOff     = Card{Title: "Camera off"}
	NotResponding = Card{Title: "Camera not responding", Hint: "Trying again."}
)
