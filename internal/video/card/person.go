package card

import (
	"image"
	"image/color"

	"golang.org/x/image/draw"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/typeset"
)

// A Person is the user, as they have asked to be shown on a card. Any part may be nil.
type Person struct {
	Name, SecondLine *typeset.Text
	Photo            *image.RGBA
}

// DrawFor returns the card with a person above its title, all within the square that call apps keep of it.
func (c Card) DrawFor(p Person, size image.Point) *frame.Frame {
	side := min(size.X, size.Y)
	unit := float64(side) / 100
	// The parts are drawn from the top down, and then centred together.
	column, top := image.NewRGBA(image.Rect(0, 0, side, side)), 0
	if p.Photo != nil {
		diameter, own := max(int(36*unit), 1), p.Photo.Rect
		// Of a tall photo, the upper part has the face.
		square := min(own.Dx(), own.Dy())
		from := own.Min.Add(image.Pt((own.Dx()-square)/2, (own.Dy()-square)/4))
		round := image.NewRGBA(image.Rect(0, 0, diameter, diameter))
		draw.CatmullRom.Scale(round, round.Rect, p.Photo, image.Rectangle{Max: image.Pt(square, square)}.Add(from), draw.Src, nil)
		typeset.RoundCorners(round, float64(diameter)/2)
		draw.Draw(column, round.Rect.Add(image.Pt((side-diameter)/2, 0)), round, image.Point{}, draw.Src)
		top = diameter + int(3*unit)
	}
	add := func(text *typeset.Text, colour color.Color, pixels float64) {
		if text == nil {
			return
		}
		lines, pixels := text.Fit(pixels, 3.5*unit, side*9/10)
		for _, line := range lines {
			line.DrawCentred(column, colour, top+int(1.05*pixels))
			top += int(1.4 * pixels)
		}
	}
	add(p.Name, ink, 7.5*unit)
	add(p.SecondLine, ink, 4.2*unit)
	top += int(2.5 * unit)
	add(typeset.Plain(c.Title), faint, 4.2*unit)

	picture := blankPaper(size)
	draw.Draw(picture, column.Rect.Add(image.Pt((size.X-side)/2, (size.Y-top)/2)), column, image.Point{}, draw.Over)
	f := frame.New(size.X, size.Y)
	f.SetImage(picture)
	return f
}
