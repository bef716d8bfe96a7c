package libraries

import (
	"errors"
	"image"
	"math"
	"runtime"
	"time"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/media/colorspace"
	"github.com/virtualcam/virtualcam/internal/sys/packages"
)

// The values and structs are those of libjxl's decode.h and the headers that it includes.
const (
	jxlDone, jxlNeedsBuffer                          = 0, 5
	jxlGotInfo, jxlGotColours, jxlGotFrame, jxlWhole = 0x40, 0x100, 0x400, 0x1000
	jxlBytes                                         = 2
	jxlOfThePixels                                   = 1
	jxlBT709, jxlSRGBTransfer                        = 1, 13
)

type jxlInfo struct {
	_                   uint32
	width, height       uint32
	_                   [8]uint32
	animated            uint32
	_                   [5]uint32
	premultiplied       uint32
	_                   [2]uint32
	ticks, ticksSeconds uint32
	_                   [64]uint32 // More than the rest, should a later version add to it.
}

type jxlColours struct {
	_         [6]uint32
	primaries int32
	_         [13]uint32
	transfer  int32
	gamma     float64
	_         [3]float64
}

type jxlFrame struct {
	ticks uint32
	_     [32]uint32
}

type jxlFormat struct {
	channels, sampleType uint32
	_                    [2]uintptr // the byte order and the rows' alignment
}

// A jxlDecoder is libjxl's, with the library that it belongs to.
type jxlDecoder struct {
	library
	handle uintptr
	format *jxlFormat
}

// JXL decodes a JPEG XL picture, or each picture of an animation.
func (j Job) JXL() error {
	l := load("libjxl", "1", "0.12", "0.11", "0.10", "0.9", "0.8", "0.7")
	if l == 0 {
		return MissingError{"JPEG XL", "libjxl", packages.Names{Apt: "libjxl-tools", Dnf: "libjxl", Pacman: "libjxl", Brew: "jpeg-xl"}}
	}
	d := jxlDecoder{l, bind[func(uintptr) uintptr](l, "JxlDecoderCreate")(0), &jxlFormat{channels: 4, sampleType: jxlBytes}}
	var held runtime.Pinner // The decoder keeps the input and the buffer from one call to the next.
	defer held.Unpin()
	held.Pin(&j.Data[0])
	bind[func(uintptr, int32) int32](l, "JxlDecoderSubscribeEvents")(d.handle, jxlGotInfo|jxlGotColours|jxlGotFrame|jxlWhole)
	bind[func(uintptr, []byte, int) int32](l, "JxlDecoderSetInput")(d.handle, j.Data, len(j.Data))
	bind[func(uintptr)](l, "JxlDecoderCloseInput")(d.handle)

	var info jxlInfo
	var p Picture
	var pixels *image.NRGBA
	for step := bind[func(uintptr) int32](l, "JxlDecoderProcessInput"); ; {
		switch step(d.handle) {
		case jxlGotInfo:
			// The size is that of the upright picture.
			bind[func(uintptr, *jxlInfo) int32](l, "JxlDecoderGetBasicInfo")(d.handle, &info)
			if err := j.Sized(int(info.width), int(info.height), info.animated != 0); err != nil {
				return err
			}
			pixels = image.NewNRGBA(image.Rect(0, 0, int(info.width), int(info.height)))
			held.Pin(&pixels.Pix[0])
			p.Image = pixels
			if info.premultiplied != 0 {
				p.Image = (*image.RGBA)(pixels)
			}
		case jxlGotColours:
			p.Profile, p.Signal = d.colours()
		case jxlGotFrame:
			var header jxlFrame
			bind[func(uintptr, *jxlFrame) int32](l, "JxlDecoderGetFrameHeader")(d.handle, &header)
			if info.animated != 0 && info.ticks > 0 {
				p.Duration = time.Duration(min(float64(header.ticks)*float64(info.ticksSeconds)/float64(info.ticks), 3600) * float64(time.Second))
			}
		case jxlNeedsBuffer:
			if bind[func(uintptr, *jxlFormat, []byte, int) int32](l, "JxlDecoderSetImageOutBuffer")(d.handle, d.format, pixels.Pix, len(pixels.Pix)) != 0 {
				return errors.New("its pixels are of an unknown kind")
			}
		case jxlWhole:
			if err := j.Each(p); err != nil {
				return err
			}
		case jxlDone:
			return nil
		default:
			return errors.New("it is damaged or cut short")
		}
	}
}

// colours returns the colour space of the pixels that will come.
func (d jxlDecoder) colours() ([]byte, colorspace.Signal) {
	// Before version 0.9, these functions take the pixel format as their second argument.
	old := bind[func() uint32](d.library, "JxlDecoderVersion")() < 9000
	ask := func(name string, answer unsafe.Pointer, size int) bool {
		if old {
			return bind[func(uintptr, *jxlFormat, int32, unsafe.Pointer, int) int32](d.library, name)(d.handle, d.format, jxlOfThePixels, answer, size) == 0
		}
		return bind[func(uintptr, int32, unsafe.Pointer, int) int32](d.library, name)(d.handle, jxlOfThePixels, answer, size) == 0
	}
	var named jxlColours
	isNamed := ask("JxlDecoderGetColorAsEncodedProfile", unsafe.Pointer(&named), 0)
	if isNamed && named.transfer == colorspace.Linear {
		// A lossy picture with a profile comes as linear light, for which eight bits are too few.
		bind[func(uintptr, *jxlColours) int32](d.library, "JxlDecoderSetPreferredColorProfile")(d.handle, named.withSRGBTransfer())
		isNamed = ask("JxlDecoderGetColorAsEncodedProfile", unsafe.Pointer(&named), 0)
	}
	if isNamed && (named.transfer == colorspace.PQ || named.transfer == colorspace.HLG) {
		return nil, colorspace.Signal{Primaries: int(named.primaries), Transfer: int(named.transfer)}
	}
	if isNamed && named.isSRGB() {
		return nil, colorspace.Signal{}
	}
	var size int
	if !ask("JxlDecoderGetICCProfileSize", unsafe.Pointer(&size), 0) || size == 0 {
		return nil, colorspace.Signal{}
	}
	profile := make([]byte, size)
	if !ask("JxlDecoderGetColorAsICCProfile", unsafe.Pointer(&profile[0]), size) {
		return nil, colorspace.Signal{}
	}
	return profile, colorspace.Signal{}
}

// isSRGB also takes in the curves that encoders write for a PNG or a video in sRGB.
func (c jxlColours) isSRGB() bool {
	return c.primaries == jxlBT709 && (c.transfer == jxlSRGBTransfer || c.transfer == jxlBT709 || math.Abs(c.gamma-1/2.2) < 0.001)
}

func (c jxlColours) withSRGBTransfer() *jxlColours {
	c.transfer = jxlSRGBTransfer
	return &c
}
