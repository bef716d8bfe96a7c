package picture

import (
	"context"
	"image"
	"image/color"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
)

// OpenTransparent is Open for a file's first picture, but keeps what is transparent so.
func OpenTransparent(ctx context.Context, data []byte, cover image.Point) (*image.RGBA, error) {
	// A frame has no alpha, so the file is read twice. Its colours on black are those that image.RGBA holds.
	var layers [2]*frame.Frame
	for i, r := range [...]request{{Cover: cover}, {Cover: cover, Opacity: true}} {
		pictures, err := open(ctx, data, r)
		if err != nil {
			return nil, err
		}
		pictures.Close()
		layers[i] = pictures.First
	}
	picture, opacity := layers[0].Image(), layers[1].Image()
	for i := 0; i < len(picture.Pix); i += 4 {
		p, alpha := picture.Pix[i:i+4], opacity.Pix[i]
		p[0], p[1], p[2], p[3] = min(p[0], alpha), min(p[1], alpha), min(p[2], alpha), alpha
	}
	return picture, nil
}

// opacityOf is a grey picture that is white where another is opaque.
type opacityOf struct{ image.Image }

func (opacityOf) ColorModel() color.Model { return color.GrayModel }

func (o opacityOf) At(x, y int) color.Color {
	_, _, _, alpha := o.Image.At(x, y).RGBA()
	return color.Gray{uint8(alpha >> 8)}
}

// convert returns what a request asks for of a decoded picture, at its own size.
func (r request) convert(decoded image.Image, colours *colorspace.Table) *frame.Frame {
	if r.Opacity {
		return toFrame(opacityOf{decoded}, nil)
	}
	return toFrame(decoded, colours)
}
