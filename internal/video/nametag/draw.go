package nametag

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/draw"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/typeset"
)

// safeArea returns the part of a picture that every call app shows. Apps crop a tile down to a square, and put their own label
// and buttons along its bottom.
func safeArea(size image.Point) image.Rectangle {
	side := min(size.X, size.Y)
	corner := size.Sub(image.Pt(side, side)).Div(2)
	return image.Rect(side*3/100, side*3/100, side*97/100, side*86/100).Add(corner)
}

// A style has the colours of a tag.
type style struct {
	plate, name, second color.Color
	stripe, shadow      bool
}

var nearBlack = color.NRGBA{0x14, 0x17, 0x1e, 0xff}

func styleOf(s config.NameTag) style {
	switch s.Style {
	case config.TagLight:
		return style{color.NRGBA{0xff, 0xff, 0xff, 0xf2}, nearBlack, color.NRGBA{0x4a, 0x51, 0x5e, 0xff}, true, false}
	case config.TagSolid:
		ink := color.NRGBA{0xff, 0xff, 0xff, 0xff}
		if isLight(s.Color) {
			ink = nearBlack
		}
		return style{s.Color, ink, color.NRGBA{ink.R, ink.G, ink.B, 0xe6}, false, false}
	case config.TagPlain:
		return style{color.Transparent, color.White, color.White, false, true}
	default:
		return style{color.NRGBA{0x14, 0x17, 0x1e, 0xd9}, color.White, color.NRGBA{0xd0, 0xd5, 0xde, 0xff}, true, false}
	}
}

// isLight reports whether black has more contrast on a colour than white has, as WCAG measures it.
func isLight(c color.RGBA) bool {
	linear := func(level byte) float64 { return math.Pow(float64(level)/255, 2.2) }
	return 0.2126*linear(c.R)+0.7152*linear(c.G)+0.0722*linear(c.B) > 0.19
}

// A row is a line of text, with the height that it takes.
type row struct {
	typeset.Line
	ink    color.Color
	height int
}

// rows sets the texts within a width.
func (p *Parts) rows(s style, unit float64, width int) (rows []row, size image.Point) {
	most := math.Inf(1) // The second line is never larger than the name.
	for _, part := range []struct {
		text   *typeset.Text
		ink    color.Color
		pixels float64
	}{{p.name, s.name, 5.2 * unit}, {p.second, s.second, 3.5 * unit}} {
		if part.text == nil {
			continue
		}
		lines, pixels := part.text.Fit(min(part.pixels, most), 2.8*unit, width)
		most = max(0.8*pixels, 2.8*unit)
		for _, line := range lines {
			// The spacing leaves room for the marks above and below Thai, Arabic and Indian letters.
			r := row{line, part.ink, int(1.38 * pixels)}
			rows, size = append(rows, r), image.Pt(max(size.X, line.Width()), size.Y+r.height)
		}
	}
	return rows, size
}

// Tag draws the tag for pictures of a size. It returns nil if there is nothing to draw.
func (p *Parts) Tag(size image.Point) *Tag {
	safe, s := safeArea(size), styleOf(p.settings)
	unit := float64(min(size.X, size.Y)) / 100
	units := func(n float64) int { return int(math.Round(n * unit)) }
	var logo image.Point
	if p.logo != nil {
		own := p.logo.Rect.Size()
		scale := min(9.5*unit/float64(own.Y), 24*unit/float64(own.X))
		logo = image.Pt(max(int(float64(own.X)*scale), 1), max(int(float64(own.Y)*scale), 1))
	}
	padding, stripe, gap := image.Pt(units(2.4), units(1.4)), 0, 0
	if p.name == nil && p.second == nil {
		s = style{plate: color.Transparent} // A logo by itself needs no plate.
	} else if p.logo != nil {
		gap = units(2)
	}
	if s.stripe {
		stripe = max(units(0.8), 1)
	}
	rows, text := p.rows(s, unit, safe.Dx()-2*padding.X-stripe-logo.X-gap)
	if rows == nil && p.logo == nil {
		return nil
	}
	width, height := stripe+2*padding.X+logo.X+gap+text.X, 2*padding.Y+max(text.Y, logo.Y)
	picture := image.NewRGBA(image.Rect(0, 0, width+width%2, height+height%2))

	// From the side where reading starts come the stripe, the logo and the text.
	reversed := p.name != nil && p.name.RightToLeft()
	place := func(start, top int, size image.Point) image.Rectangle {
		if reversed {
			start = picture.Rect.Dx() - start - size.X
		}
		return image.Rectangle{Max: size}.Add(image.Pt(start, top))
	}
	top := (height - text.Y) / 2
	for _, r := range rows {
		r.Draw(picture, r.ink, image.Pt(place(stripe+padding.X+logo.X+gap, 0, image.Pt(r.Width(), 0)).Min.X, top+r.height*3/4))
		top += r.height
	}
	if s.shadow {
		addShadow(picture, max(units(0.4), 1))
	}
	if p.logo != nil {
		draw.CatmullRom.Scale(picture, place(stripe+padding.X, (height-logo.Y)/2, logo), p.logo, p.logo.Rect, draw.Over, nil)
	}
	plate := image.NewRGBA(picture.Rect)
	draw.Draw(plate, plate.Rect, image.NewUniform(s.plate), image.Point{}, draw.Src)
	draw.Draw(plate, place(0, 0, image.Pt(stripe, plate.Rect.Dy())), image.NewUniform(p.settings.Color), image.Point{}, draw.Src)
	draw.Draw(plate, plate.Rect, picture, image.Point{}, draw.Over)
	typeset.RoundCorners(plate, 1.2*unit)
	return newTag(plate, corner(safe, plate.Rect.Size(), p.settings.Position), size)
}

func corner(safe image.Rectangle, tag image.Point, position string) image.Point {
	at := image.Pt(safe.Min.X+1, safe.Max.Y-tag.Y)
	switch position {
	case config.TagCenter:
		at.X = (safe.Min.X + safe.Max.X - tag.X) / 2
	case config.TagRight:
		at.X = safe.Max.X - tag.X
	}
	return image.Pt(max(at.X, 0)&^1, max(at.Y, 0)&^1)
}

// addShadow puts a dark glow behind white text, so that it can be read on a white wall too.
func addShadow(picture *image.RGBA, reach int) {
	size := picture.Rect.Size()
	glow := make([]int, size.X*size.Y)
	for i := range glow {
		glow[i] = int(picture.Pix[4*i+3])
	}
	for _, step := range []int{1, size.X, 1, size.X} {
		spread := make([]int, len(glow))
		for i := reach * step; i < len(glow)-reach*step; i++ {
			for k := -reach; k <= reach; k++ {
				spread[i] += glow[i+k*step]
			}
			spread[i] /= 2*reach + 1
		}
		glow = spread
	}
	const density, darkest = 3, 190
	for i, level := range glow {
		alpha := &picture.Pix[4*i+3]
		*alpha += byte(min(density*level, darkest) * int(255-*alpha) / 255)
	}
}
