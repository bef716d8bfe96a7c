package netcam

import (
	"cmp"
	"context"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
)

// backlog is the most pictures that wait for ffmpeg. It takes those that come while that starts. If it
// fills, the stream is taken up again at the next keyframe.
const backlog = 30

// A codec says what is needed to feed ffmpeg one of the two kinds of stream.
type codec struct {
	name string
	// delimiter ends a picture, for which ffmpeg would else wait until the next begins.
	delimiter []byte
	// isKey reports whether a decoder can begin with a unit, by its first byte.
	isKey func(first byte) bool
	// look reads a unit if it is the sequence parameters.
	look func(unit []byte) (ffmpeg.Look, bool)
}

// The keys are IDR pictures and, for a stream that refreshes itself by parts, sequence parameters.
var (
	avc  = codec{"h264", []byte{9, 0xf0}, func(first byte) bool { return first&0x1f == 5 || first&0x1f == 7 }, avcLook}
	hevc = codec{"hevc", []byte{35 << 1, 1, 0x50}, func(first byte) bool { return first>>1&0x3f >= 16 && first>>1&0x3f <= 23 || first>>1&0x3f == 33 }, hevcLook}
)

// A decoder turns NAL units into frames.
type decoder struct {
	codec
	parameters [][]byte // from the description, for a camera that sends them nowhere else
	pictures   chan []byte
	looks      chan ffmpeg.Look // has the stream's, from the first picture on
	flowing    bool             // belongs to the caller of take
}

func newDecoder(c codec, parameters ...[]byte) *decoder {
	return &decoder{codec: c, parameters: parameters, pictures: make(chan []byte, backlog), looks: make(chan ffmpeg.Look, 1)}
}

// take is given one picture's units. It never waits.
func (d *decoder) take(units [][]byte) {
	if !d.flowing {
		if !slices.ContainsFunc(units, func(unit []byte) bool { return len(unit) > 0 && d.isKey(unit[0]) }) {
			return
		}
		units = slices.Concat(d.parameters, units)
		select {
		case d.looks <- d.lookOf(units):
		default:
		}
	}
	var stream []byte
	for _, unit := range append(units, d.delimiter) {
		if len(unit) > 0 {
			stream = append(append(stream, 0, 0, 0, 1), unit...)
		}
	}
	select {
	case d.pictures <- stream:
		d.flowing = true
	default:
		d.flowing = false
	}
}

// run posts the frames until the context ends or ffmpeg does.
func (d *decoder) run(ctx context.Context, c *camera) error {
	var look ffmpeg.Look
	select {
	case look = <-d.looks:
	case <-ctx.Done():
		return ctx.Err()
	}
	return cmp.Or(ffmpeg.DecodeStream(ctx, d.name, look, d.pictures, c.options.Size, c.options.Pool, func(f *frame.Frame) { c.post(picture{frame: f}) }), errEnded)
}
