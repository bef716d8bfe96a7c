package playback

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// A pass is one reading of a track, from some moment to its end.
type pass[T any] struct {
	next  func() (T, error) // io.EOF after the last
	close func()
}

// An opener starts a pass, which ends with the context. It does not wait for the first of its data.
type opener[T any] func(ctx context.Context, from time.Duration) (pass[T], error)

// A medium is a file that is ready to be read.
type medium struct {
	pictures opener[*frame.Frame] // at the player's rate; nil without any
	sound    opener[[]float32]    // nil without any
	still    *frame.Frame         // in place of both
	duration time.Duration        // as the header has it, or 0
}

// load reads a file's header. Pictures and MJPEG need no ffmpeg, and Y4M can do without.
func load(ctx context.Context, path string, pool *frame.Pool, o Options) (medium, error) {
	file, _, err := files.OpenRegular(path)
	if err != nil {
		return medium{}, err
	}
	kind := picture.Identify(file)
	_ = file.Close()
	options := capture.Options{Pool: pool, Size: o.Size, FPS: o.FPS}
	if kind.Format != "" && !kind.IsVideo() || picture.NamedMJPEG(path) || !ffmpeg.Installed() {
		return loadPlain(ctx, path, options)
	}
	media, err := ffmpeg.Probe(ctx, path)
	if err != nil {
		return medium{}, err
	} else if media.Still() {
		return loadPlain(ctx, path, options)
	}
	m := medium{duration: media.Duration}
	if media.Video != "" {
		m.pictures = func(ctx context.Context, from time.Duration) (pass[*frame.Frame], error) {
			decoder, err := media.Pictures(ctx, ffmpeg.View{From: from, Rate: framerate.PerSecond(o.FPS), Size: o.Size, Contain: o.Contain})
			if err != nil {
				return pass[*frame.Frame]{}, err
			}
			return piped(decoder.Process, media.Video, func() (*frame.Frame, error) { return decoder.Read(pool) }), nil
		}
	}
	if media.Sound != "" {
		m.sound = func(ctx context.Context, from time.Duration) (pass[[]float32], error) {
			process, err := media.Samples(ctx, from, audio.Rate)
			if err != nil {
				return pass[[]float32]{}, err
			}
			return piped(process, media.Sound, soundReader(process.Pipe)), nil
		}
	}
	return m, nil
}

// piped puts ffmpeg's own reason in place of the end of its pipe. A file that is damaged or cut off
// somewhere ends there.
func piped[T any](process *ffmpeg.Process, codec string, read func() (T, error)) pass[T] {
	given := false
	return pass[T]{close: process.Kill, next: func() (T, error) {
		unit, err := read()
		if err == nil || !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			given = true
			return unit, err
		}
		switch err := process.Wait(); {
		case errors.Is(err, ffmpeg.ErrNoDecoder):
			return unit, ffmpeg.Lacks(codec)
		case err != nil && (!given || process.Crashed()):
			return unit, err
		}
		return unit, io.EOF
	}}
}

// soundReader gives a tenth of a second at a time, which is valid until the next.
func soundReader(pipe io.Reader) func() ([]float32, error) {
	raw, samples := make([]byte, 4*audio.Rate/10), make([]float32, audio.Rate/10)
	return func() ([]float32, error) {
		n, err := io.ReadFull(pipe, raw)
		if n < 4 {
			return nil, err
		}
		for i := range n / 4 {
			samples[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
			if !(samples[i] >= -16 && samples[i] <= 16) {
				samples[i] = 0 // a fault, and no sound
			}
		}
		return samples[:n/4], nil
	}
}

// loadPlain is for the files that package capture reads by itself.
func loadPlain(ctx context.Context, path string, options capture.Options) (medium, error) {
	file, err := capture.OpenFile(ctx, path, capture.Once, options)
	if err != nil {
		return medium{}, errors.Unwrap(err) // without the path
	}
	defer file.Close()
	first, err := file.Read(ctx)
	if err != nil {
		return medium{}, errors.Unwrap(err)
	} else if file.Still() {
		return medium{still: first}, nil
	}
	first.Release()
	return medium{duration: file.Duration(), pictures: func(ctx context.Context, from time.Duration) (pass[*frame.Frame], error) {
		file, err := capture.OpenFile(ctx, path, capture.Once, options)
		if err != nil {
			return pass[*frame.Frame]{}, err
		}
		return retimed(ctx, file, from, options), nil
	}}, nil
}

// retimed gives a file's pictures at another rate. It seeks by reading.
func retimed(ctx context.Context, file *capture.File, from time.Duration, options capture.Options) pass[*frame.Frame] {
	var held *frame.Frame
	var heldUntil time.Duration
	given := 0
	return pass[*frame.Frame]{
		close: func() {
			held.Release()
			held, _ = nil, file.Close()
		},
		next: func() (f *frame.Frame, err error) {
			// The middle of each new period decides, so that rounding cannot.
			for at := from + span(2*given+1, 2*options.FPS); heldUntil <= at; heldUntil += file.Period() {
				held.Release()
				if held, err = file.Read(ctx); err != nil {
					return nil, err
				}
			}
			if f, err = options.Pool.Get(held.Size().X, held.Size().Y); err == nil {
				f.Scale(held)
				given++
			}
			return f, err
		},
	}
}

// span returns the time that so many frames or samples take at a rate.
func span(count, rate int) time.Duration {
	return time.Duration(count/rate)*time.Second + time.Duration(count%rate)*time.Second/time.Duration(rate)
}
