package libraries

import (
	"errors"
	"image"
	"math"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// The structs are GLib's GError and librsvg's RsvgDimensionData.
type (
	glibError struct {
		_       [2]uint32
		message *byte
	}
	svgSize struct {
		width, height int32
		_             [2]float64
	}
)

// SVG draws a picture at the size that just covers Cover. Since librsvg is told no place that the file is
// from, it loads nothing that the file refers to, apart from data: URLs.
func (j Job) SVG() error {
	l := load("librsvg-2", "2")
	if l == 0 {
		return MissingError{"SVG", "librsvg", packages.Names{Apt: "librsvg2-2", Dnf: "librsvg2", Pacman: "librsvg", Brew: "librsvg"}}
	}
	var failure *glibError
	drawing := bind[func([]byte, int, **glibError) uintptr](l, "rsvg_handle_new_from_data")(j.Data, len(j.Data), &failure)
	if drawing == 0 {
		return errors.New(unix.BytePtrToString(failure.message))
	}
	const dotsPerInch = 96 // as in browsers
	bind[func(uintptr, float64)](l, "rsvg_handle_set_dpi")(drawing, dotsPerInch)
	var own svgSize
	bind[func(uintptr, *svgSize)](l, "rsvg_handle_get_dimensions")(drawing, &own)
	if own.width <= 0 || own.height <= 0 {
		return errors.New("it draws nothing, or is too complex")
	}
	scale := 1.0
	if j.Cover != (image.Point{}) {
		scale = max(float64(j.Cover.X)/float64(own.width), float64(j.Cover.Y)/float64(own.height))
	}
	scaled := func(side int32) int32 { return int32(min(max(math.Round(float64(side)*scale), 1), math.MaxInt32)) }
	width, height := scaled(own.width), scaled(own.height)
	if err := j.Sized(int(width), int(height), false); err != nil {
		return err
	}

	const premultipliedBGRA = 0 // CAIRO_FORMAT_ARGB32, whose rows have no padding
	surface := bind[func(int32, int32, int32) uintptr](l, "cairo_image_surface_create")(premultipliedBGRA, width, height)
	canvas := bind[func(uintptr) uintptr](l, "cairo_create")(surface)
	bind[func(uintptr, float64, float64)](l, "cairo_scale")(canvas, float64(width)/float64(own.width), float64(height)/float64(own.height))
	drawn := bind[func(uintptr, uintptr) int32](l, "rsvg_handle_render_cairo")(drawing, canvas) != 0
	bind[func(uintptr)](l, "cairo_surface_flush")(surface)
	pixels := bind[func(uintptr) *byte](l, "cairo_image_surface_get_data")(surface)
	if !drawn || pixels == nil {
		return errors.New("it cannot be drawn, or is too complex")
	}
	picture := &image.RGBA{Pix: unsafe.Slice(pixels, 4*int(width)*int(height)), Stride: 4 * int(width), Rect: image.Rect(0, 0, int(width), int(height))}
	for p := picture.Pix; len(p) > 0; p = p[4:] {
		p[0], p[2] = p[2], p[0]
	}
	putDarkInkOnWhite(picture.Pix)
	return j.Each(Picture{Image: picture})
}

// putDarkInkOnWhite keeps a drawing visible that has no ground of its own. Black is SVG's usual ink, and
// transparent parts otherwise become black too.
func putDarkInkOnWhite(pixels []byte) {
	brightness, coverage := 0, 0
	for p := pixels; len(p) > 0; p = p[4:] {
		brightness, coverage = brightness+int(max(p[0], p[1], p[2])), coverage+int(p[3])
	}
	if 4*brightness >= coverage {
		return
	}
	for p := pixels; len(p) > 0; p = p[4:] {
		ground := 255 - p[3]
		p[0], p[1], p[2], p[3] = p[0]+ground, p[1]+ground, p[2]+ground, 255
	}
}
