package capture

import (
	"fmt"
	"image"
	"slices"
	"syscall"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// A candidate is one way to run a camera.
type candidate struct {
	format   v4l2.FourCC
	size     image.Point
	interval v4l2.Fract
	merit
}

// slowestEnough picks the one worth having from a mode's rates, which are fastest first.
func slowestEnough[T interface{ Rate() float64 }](rates []T, want Options) T {
	best := rates[0]
	for _, slower := range rates {
		if want.smoothness(slower.Rate()) == 1 {
			best = slower
		}
	}
	return best
}

// work is roughly the processor time to bring one pixel into a frame, relative to a copy. The formats have PipeWire's names.
var work = map[string]float64{
	"I420": 1, "NV12": 1.1, "YUY2": 1.5, "UYVY": 1.5, "BGRx": 3, "BGRA": 3, "RGBx": 3, "RGBA": 3, "RGB": 4, "BGR": 4, pipewire.MJPEG: 20,
}

// pipeWireNames says under which name work has each of the kernel's formats.
var pipeWireNames = map[v4l2.FourCC]string{
	v4l2.I420: "I420", v4l2.I420M: "I420", v4l2.NV12: "NV12", v4l2.NV12M: "NV12", v4l2.YUYV: "YUY2", v4l2.UYVY: "UYVY",
	v4l2.MJPEG: pipewire.MJPEG, v4l2.JPEG: pipewire.MJPEG,
}

// rank orders the ways to run a camera, best first.
func rank(modes []v4l2.Mode, want Options) (choices []candidate) {
	for _, m := range modes {
		if !m.Format.Readable() || frame.CheckSize(m.Width, m.Height) != nil {
			continue
		}
		size, interval := image.Pt(m.Width, m.Height), v4l2.Fract{Numerator: 1, Denominator: uint32(want.FPS)}
		if len(m.Intervals) > 0 {
			interval = slowestEnough(m.Intervals, want)
		}
		choices = append(choices, candidate{m.Format, size, interval, want.judge(size, interval.Rate(), work[pipeWireNames[m.Format]])})
	}
	slices.SortStableFunc(choices, func(a, b candidate) int { return a.compare(b.merit) })
	return choices
}

var layouts = map[v4l2.FourCC]frame.Layout{
	v4l2.I420: frame.I420, v4l2.I420M: frame.I420, v4l2.NV12: frame.NV12, v4l2.NV12M: frame.NV12, v4l2.YUYV: frame.YUYV, v4l2.UYVY: frame.UYVY,
}

// decoder returns the conversion for the format that a driver has agreed to, with a stride for each plane of memory.
func decoder(pix v4l2.PixFormat, strides []int) (func(*frame.Pool, [][]byte) (*frame.Frame, error), error) {
	if pix.PixelFormat == v4l2.MJPEG || pix.PixelFormat == v4l2.JPEG {
		return func(pool *frame.Pool, planes [][]byte) (*frame.Frame, error) {
			return frame.DecodeJPEG(pool, planes[0])
		}, nil
	}
	layout, known := layouts[pix.PixelFormat]
	if !known {
		return nil, fmt.Errorf("it answered with the format %s: %w", pix.PixelFormat, syscall.EINVAL)
	}
	raw := frame.Raw{Layout: layout, Width: int(pix.Width), Height: int(pix.Height), Stride: strides[0]}
	// Where the encoding and the range are 0, the colour space implies them.
	switch {
	case pix.Encoding == v4l2.Encoding709, pix.Encoding == 0 && pix.Colorspace == v4l2.ColorspaceRec709:
		raw.Matrix = frame.BT709
	case pix.Encoding == v4l2.EncodingBT2020, pix.Encoding == 0 && pix.Colorspace == v4l2.ColorspaceBT2020:
		raw.Matrix = frame.BT2020
	}
	raw.FullRange = pix.Quantization == v4l2.QuantizeFull || pix.Quantization == 0 && pix.Colorspace == v4l2.ColorspaceJPEG
	return func(pool *frame.Pool, planes [][]byte) (*frame.Frame, error) {
		if len(strides) == 1 {
			return raw.Decode(pool, planes[0])
		}
		return raw.DecodePlanes(pool, planes, strides)
	}, nil
}
