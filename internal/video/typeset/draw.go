package typeset

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/draw"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// A Line has its runs of glyphs from left to right.
type Line []shaping.Output

// Width is in pixels.
func (l Line) Width() int {
	var width fixed.Int26_6
	for _, run := range l {
		width += run.Advance
	}
	return width.Ceil()
}

// DrawCentred draws the line in the middle of a picture's width, on a baseline.
func (l Line) DrawCentred(picture *image.RGBA, ink color.Color, baseline int) {
	l.Draw(picture, ink, image.Pt((picture.Rect.Dx()-l.Width())/2, baseline))
}

// Draw draws the line from the left end of its baseline.
func (l Line) Draw(picture *image.RGBA, ink color.Color, start image.Point) {
	pen := fixed.P(start.X, start.Y)
	for _, run := range l {
		for _, glyph := range run.Glyphs {
			origin := pen.Add(fixed.Point26_6{X: glyph.XOffset, Y: -glyph.YOffset})
			corner := origin.Add(fixed.Point26_6{X: glyph.XBearing, Y: -glyph.YBearing})
			box := image.Rect(corner.X.Floor(), corner.Y.Floor(), (corner.X + glyph.Width).Ceil(), (corner.Y - glyph.Height).Ceil())
			if bitmap, ok := run.Face.GlyphDataBitmap(glyph.GlyphID); ok && bitmap.Format == font.PNG {
				if emoji, err := png.Decode(bytes.NewReader(bitmap.Data)); err == nil {
					draw.CatmullRom.Scale(picture, box, emoji, emoji.Bounds(), draw.Over, nil)
				}
			} else if outline, ok := run.Face.GlyphDataOutline(glyph.GlyphID); ok {
				fill(picture, box.Inset(-1).Intersect(picture.Rect), outline, origin, float32(run.Size)/64/float32(run.Face.Upem()), ink)
			}
			pen.X += glyph.Advance
		}
	}
}

// RoundCorners makes a picture transparent outside a rounded rectangle. The radius is in pixels.
func RoundCorners(picture *image.RGBA, radius float64) {
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	beyond := func(pixel, side int) float64 { return max(radius-float64(min(pixel, side-1-pixel))-0.5, 0) }
	for y := range height {
		for x := range width {
			cover := min(max(max(radius, 0.5)+0.5-math.Hypot(beyond(x, width), beyond(y, height)), 0), 1)
			for i := y*picture.Stride + 4*x; cover < 1 && i < y*picture.Stride+4*x+4; i++ {
				picture.Pix[i] = byte(float64(picture.Pix[i]) * cover)
			}
		}
	}
}

// fill draws the part of an outline that is in a box. The scale is in pixels for each of the font's units.
func fill(picture *image.RGBA, box image.Rectangle, outline font.GlyphOutline, origin fixed.Point26_6, scale float32, ink color.Color) {
	if box.Empty() {
		return
	}
	path := vector.NewRasterizer(box.Dx(), box.Dy())
	for _, segment := range outline.Segments {
		var x, y [3]float32
		for i, p := range segment.Args {
			x[i], y[i] = float32(origin.X)/64-float32(box.Min.X)+p.X*scale, float32(origin.Y)/64-float32(box.Min.Y)-p.Y*scale
		}
		switch segment.Op {
		case opentype.SegmentOpMoveTo:
			path.ClosePath()
			path.MoveTo(x[0], y[0])
		case opentype.SegmentOpLineTo:
			path.LineTo(x[0], y[0])
		case opentype.SegmentOpQuadTo:
			path.QuadTo(x[0], y[0], x[1], y[1])
		case opentype.SegmentOpCubeTo:
			path.CubeTo(x[0], y[0], x[1], y[1], x[2], y[2])
		}
	}
	path.ClosePath()
	path.Draw(picture, box, image.NewUniform(ink), image.Point{})
}
