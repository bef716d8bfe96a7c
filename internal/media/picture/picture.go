// Package picture decodes still pictures: JPEG, PNG, WebP and the first frame of a GIF. It also
// encodes JPEG, quickly enough for a live preview.
package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	_ "image/gif" // for image.Decode
	_ "image/png"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"

	_ "golang.org/x/image/webp" // for image.Decode

	"github.com/virtualcam/virtualcam/frame"
)

// MaxBytes is the limit on the size of a picture's file.
const MaxBytes = 256 << 20

// Pictures of over largePixels are decoded one at a time, as each may take a gigabyte.
const largePixels = 20e6

var large sync.Mutex

// Format names the format that a file's first 12 bytes announce: "jpeg", "png", "gif",
// "webp", or "" for none of them.
func Format(start []byte) string {
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xd8\xff")):
		return "jpeg"
	case bytes.HasPrefix(start, []byte("\x89PNG\r\n\x1a\n")):
		return "png"
	case bytes.HasPrefix(start, []byte("GIF8")):
		return "gif"
	case len(start) >= 12 && string(start[:4]) == "RIFF" && string(start[8:12]) == "WEBP":
		return "webp"
	default:
		return ""
	}
}

// NamedMJPEG reports whether a file's name says that it is a stream of JPEG pictures.
func NamedMJPEG(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".mjpeg" || extension == ".mjpg"
}

// Decode returns the picture the right way up, in a frame that belongs to no shared pool.
// Transparent parts become black.
func Decode(data []byte) (*frame.Frame, error) {
	header, _, headerErr := image.DecodeConfig(bytes.NewReader(data))
	if header.Width*header.Height > largePixels {
		large.Lock()
		defer large.Unlock()
		defer debug.FreeOSMemory()
	}
	pool, format := frame.NewPool(2), Format(data)
	defer pool.Trim()
	var f *frame.Frame
	var err error
	switch format {
	case "":
		err = errors.New("not a JPEG, PNG, WebP or GIF picture")
	case "jpeg":
		f, err = frame.DecodeJPEG(pool, data)
	default:
		err = headerErr
		if err == nil {
			f, err = decodeImage(data, header)
		}
		if err != nil {
			err = fmt.Errorf("unreadable %s picture: %w", format, err)
		}
	}
	if err != nil {
		return nil, err
	}
	f, _, err = upright[orientation(exif(format, data))].Apply(pool, f)
	return f, err
}

func decodeImage(data []byte, header image.Config) (*frame.Frame, error) {
	if err := frame.CheckSize(header.Width, header.Height); err != nil {
		return nil, err
	}
	decoded, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	whole := image.Rect(0, 0, header.Width, header.Height)
	if decoded.Bounds() != whole { // a GIF's frame may cover only part of it
		canvas := image.NewRGBA(whole)
		draw.Draw(canvas, whole, decoded, image.Point{}, draw.Src)
		decoded = canvas
	}
	f := frame.New(header.Width, header.Height)
	switch p := decoded.(type) {
	case *image.YCbCr:
		f.Scale(lossyWebP(p, f))
	case *image.NYCbCrA:
		f.Scale(lossyWebP(&p.YCbCr, f))
		black := frame.New(header.Width, header.Height)
		black.Fill(color.Black)
		f.Blend(black, frame.Plane{Pix: p.A, Stride: p.AStride, Width: header.Width, Height: header.Height})
	default:
		f.SetImage(decoded)
	}
	return f, nil
}

// lossyWebP views the planes of a VP8 picture, which are limited-range I420 already.
// Package image would take them for full range, and wash the picture out.
func lossyWebP(p *image.YCbCr, like *frame.Frame) *frame.Frame {
	return &frame.Frame{
		Y: frame.Plane{Pix: p.Y, Stride: p.YStride, Width: like.Y.Width, Height: like.Y.Height},
		U: frame.Plane{Pix: p.Cb, Stride: p.CStride, Width: like.U.Width, Height: like.U.Height},
		V: frame.Plane{Pix: p.Cr, Stride: p.CStride, Width: like.V.Width, Height: like.V.Height},
	}
}
