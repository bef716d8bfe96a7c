package capture

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"syscall"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// A candidate is one way to run a camera.
type candidate struct {
	format   v4l2.FourCC
	size     image.Point
	interval v4l2.Fract
	quality  float64 // 1 if it gives the wanted size and rate, less by how far it falls short
	cost     float64
}

// work is roughly the processor time to bring one pixel into a frame, relative to a copy.
var work = map[v4l2.FourCC]float64{v4l2.I420: 1, v4l2.NV12: 1.1, v4l2.YUYV: 1.5, v4l2.UYVY: 1.5, v4l2.MJPEG: 20, v4l2.JPEG: 20}

// rank orders the ways to run a camera, best first.
func rank(modes []v4l2.Mode, want Options) (choices []candidate) {
	for _, m := range modes {
		if !m.Format.Readable() || frame.CheckSize(m.Width, m.Height) != nil {
			continue
		}
		intervals := m.Intervals
		if len(intervals) == 0 {
			intervals = []v4l2.Fract{{Numerator: 1, Denominator: uint32(want.FPS)}}
		}
		// Of one mode's rates, only the slowest that is fast enough is worth having.
		smoothness := func(f v4l2.Fract) float64 { return min(1, f.Rate()*1.01/float64(want.FPS)) } // 29.97 is 30
		interval := intervals[0]
		for _, slower := range intervals {
			if smoothness(slower) == 1 {
				interval = slower
			}
		}
		size := image.Pt(m.Width, m.Height)
		choices = append(choices, candidate{
			m.Format, size, interval,
			// In a call, stutter is worse than softness.
			want.sharpness(size) * smoothness(interval) * smoothness(interval),
			work[m.Format] * float64(m.Width*m.Height) * interval.Rate(),
		})
	}
	slices.SortStableFunc(choices, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.quality, a.quality), cmp.Compare(a.cost, b.cost))
	})
	return choices
}

var layouts = map[v4l2.FourCC]frame.Layout{v4l2.I420: frame.I420, v4l2.NV12: frame.NV12, v4l2.YUYV: frame.YUYV, v4l2.UYVY: frame.UYVY}

// decoder returns the conversion for the format that a driver has agreed to.
func decoder(pix v4l2.PixFormat) (func(*frame.Pool, []byte) (*frame.Frame, error), error) {
	if pix.PixelFormat == v4l2.MJPEG || pix.PixelFormat == v4l2.JPEG {
		return frame.DecodeJPEG, nil
	}
	layout, known := layouts[pix.PixelFormat]
	if !known {
		return nil, fmt.Errorf("it answered with the format %s: %w", pix.PixelFormat, syscall.EINVAL)
	}
	if pix.Priv != v4l2.PixFormatMagic {
		pix.Encoding, pix.Quantization = 0, 0
	}
	raw := frame.Raw{Layout: layout, Width: int(pix.Width), Height: int(pix.Height), Stride: int(pix.BytesPerLine)}
	// Where the encoding and the range are 0, the colour space implies them.
	switch {
	case pix.Encoding == v4l2.Encoding709, pix.Encoding == 0 && pix.Colorspace == v4l2.ColorspaceRec709:
		raw.Matrix = frame.BT709
	case pix.Encoding == v4l2.EncodingBT2020, pix.Encoding == 0 && pix.Colorspace == v4l2.ColorspaceBT2020:
		raw.Matrix = frame.BT2020
	}
	raw.FullRange = pix.Quantization == v4l2.QuantizeFull || pix.Quantization == 0 && pix.Colorspace == v4l2.ColorspaceJPEG
	return raw.Decode, nil
}
