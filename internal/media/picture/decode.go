package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	_ "image/gif" // for image.Decode
	_ "image/jpeg"
	_ "image/png"
	"math"

	_ "golang.org/x/image/bmp" // for image.Decode
	_ "golang.org/x/image/tiff"
	_ "golang.org/x/image/webp"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/colorspace"
)

var errUnknown = errors.New("not a " + Names + " picture")

// Decode returns a still JPEG, PNG, WebP, BMP or TIFF picture, or a GIF's first, the right way up. It works in
// this process, and takes the colours for sRGB. Users' files go through Open.
func Decode(data []byte) (*frame.Frame, error) {
	format := Identify(bytes.NewReader(data)).Format
	return decodePlain(format, data, nil, request{}, readMetadata(format, data).orientation)
}

// decodePlain is for the formats that need no library of the system's. The table may be nil.
func decodePlain(format Format, data []byte, colours *colorspace.Table, r request, orientation int) (f *frame.Frame, err error) {
	pool, turn := frame.NewPool(2), upright[orientation]
	defer pool.Trim()
	switch {
	case format == "":
		return nil, errUnknown
	case format == JPEG && (colours == nil || !hasInks(data)):
		if f, err = frame.DecodeJPEG(pool, data); err != nil {
			return nil, err
		}
		f = recolour(shrink(f, frame.Turned(r.Cover, turn.Rotate)), colours)
		if r.Opacity {
			f.Fill(color.White)
		}
	default:
		decoded, err := decodeImage(data)
		if err != nil {
			return nil, unreadable(format, err)
		}
		f = shrink(r.convert(decoded, colours), frame.Turned(r.Cover, turn.Rotate))
	}
	f, _, err = turn.Apply(pool, f)
	return f, err
}

func hasInks(data []byte) bool {
	header, _, _ := image.DecodeConfig(bytes.NewReader(data))
	return header.ColorModel == color.CMYKModel
}

func unreadable(format Format, cause error) error {
	return fmt.Errorf("unreadable %s picture: %w", format, cause)
}

// sizeOf reads the header of a format that package image knows, and checks the size.
func sizeOf(data []byte) (image.Point, error) {
	header, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return image.Point{}, err
	}
	return image.Pt(header.Width, header.Height), frame.CheckSize(header.Width, header.Height)
}

func decodeImage(data []byte) (image.Image, error) {
	size, err := sizeOf(data)
	if err != nil {
		return nil, err
	}
	decoded, _, err := image.Decode(bytes.NewReader(data))
	if whole := (image.Rectangle{Max: size}); err == nil && decoded.Bounds() != whole { // a GIF's frame may cover only part of it
		canvas := image.NewRGBA(whole)
		draw.Draw(canvas, whole, decoded, image.Point{}, draw.Src)
		return canvas, nil
	}
	return decoded, err
}

// toFrame makes transparent parts black. A table that is not for the picture's kind of colours is left unused.
func toFrame(decoded image.Image, colours *colorspace.Table) *frame.Frame {
	size := decoded.Bounds().Size()
	f := frame.New(size.X, size.Y)
	inks, isCMYK := decoded.(*image.CMYK)
	f.Fill(color.Black)
	switch {
	case drawLossyWebP(f, decoded):
		recolour(f, colours)
	case colours == nil || colours.CMYK() != isCMYK:
		f.SetImage(decoded)
	case isCMYK:
		colours.Convert(inks.Pix)
		f.SetImage((*image.RGBA)(inks))
	default:
		convertByStrips(f, colours, func(area image.Rectangle) *image.RGBA {
			strip := image.NewRGBA(area)
			draw.Draw(strip, area, decoded, area.Min, draw.Src)
			return strip
		})
	}
	return f
}

// recolour converts a frame in place, unless the table is nil or for inks.
func recolour(f *frame.Frame, colours *colorspace.Table) *frame.Frame {
	if colours != nil && !colours.CMYK() {
		convertByStrips(f, colours, func(area image.Rectangle) *image.RGBA { return f.Crop(area).Image() })
	}
	return f
}

// convertByStrips fills a frame without a second copy of the whole picture.
func convertByStrips(f *frame.Frame, colours *colorspace.Table, source func(image.Rectangle) *image.RGBA) {
	const rows = 16
	for top := 0; top < f.Y.Height; top += rows {
		area := image.Rect(0, top, f.Y.Width, min(top+rows, f.Y.Height))
		strip := source(area)
		colours.Convert(strip.Pix)
		f.Crop(area).SetImage(strip)
	}
}

// shrink returns a copy that just covers a non-zero size if the frame is larger, and otherwise the frame itself.
func shrink(f *frame.Frame, cover image.Point) *frame.Frame {
	width, height := float64(f.Y.Width), float64(f.Y.Height)
	scale := max(float64(cover.X)/width, float64(cover.Y)/height)
	if scale <= 0 || scale >= 1 {
		return f
	}
	small := frame.New(max(1, int(math.Round(width*scale))), max(1, int(math.Round(height*scale))))
	small.Scale(f)
	return small
}
