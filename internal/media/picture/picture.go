// Package picture reads picture files, upright and in sRGB, with black for their transparent parts. It also encodes
// JPEG, quickly enough for a live preview.
//
// Plain JPEG, PNG, WebP and GIF pictures are decoded in this process. All others, and any with a colour
// profile, are decoded in a confined one.
package picture

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/confined"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// MaxBytes is the limit on the size of a picture's file.
const MaxBytes = 256 << 20

// timeLimit is how long the confined decoder may take over one picture.
var timeLimit = 30 * time.Second

// Pictures of over largePixels are decoded one at a time, as each may take a gigabyte.
const largePixels = 20e6

var large sync.Mutex

// isPlain reports whether a format's decoder is trusted in this process.
func isPlain(format Format) bool { return slices.Contains([]Format{"", JPEG, PNG, GIF, WebP}, format) }

func mayBeLarge(format Format, data []byte) bool {
	if !isPlain(format) {
		return true
	}
	size, _ := sizeOf(data)
	return size.X*size.Y > largePixels
}

// ReadAll returns the content of a picture's file, if it is within the limit.
func ReadAll(file *os.File) ([]byte, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	} else if info.Size() > MaxBytes {
		return nil, fmt.Errorf("it is over the limit of %d MiB for a picture", MaxBytes>>20)
	}
	data := make([]byte, info.Size())
	_, err = file.ReadAt(data, 0)
	return data, err
}

// ReadFile is ReadAll for a path. It does not wait for a pipe or a device.
func ReadFile(path string) ([]byte, error) {
	file, _, err := files.OpenRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return ReadAll(file)
}

// Pictures are those of one file. Of an animated GIF, PNG or AVIF there is only the first.
type Pictures struct {
	First *frame.Frame // belongs to no shared pool
	// Duration is the time for which First shows, or 0 for a still picture.
	Duration time.Duration
	// Durations has that of each picture, where the file lists them.
	Durations []time.Duration

	format  Format
	decoder *confined.Process // nil for a still picture
}

// Open decodes a file's first picture. A picture that more than covers a non-zero size is shrunk to it, and a
// drawing is made at that size.
func Open(ctx context.Context, data []byte, cover image.Point) (*Pictures, error) {
	return open(ctx, data, request{Cover: cover})
}

func open(ctx context.Context, data []byte, r request) (*Pictures, error) {
	kind := Identify(bytes.NewReader(data))
	m := readMetadata(kind.Format, data)
	if mayBeLarge(kind.Format, data) {
		large.Lock()
		defer large.Unlock()
		defer debug.FreeOSMemory()
	}
	if isPlain(kind.Format) && kind != (Kind{WebP, true}) && m.profile == nil {
		first, err := decodePlain(kind.Format, data, m.signal.Table(), r, m.orientation)
		return &Pictures{First: first}, err
	}
	p, err := openConfined(ctx, kind.Format, data, r)
	if errors.Is(err, confined.ErrCrashed) || errors.Is(err, confined.ErrTooLarge) && m.profile != nil {
		r.SkipProfile = true
		p, err = openConfined(ctx, kind.Format, data, r)
	}
	if err == nil && kind == (Kind{WebP, true}) {
		for step := range webpFrames(data) {
			p.Durations = append(p.Durations, step.duration)
		}
	}
	return p, err
}

// Inspect reads only the header. It tells whether the file is animated, or why this machine cannot show it.
func Inspect(ctx context.Context, data []byte) (animated bool, err error) {
	switch kind := Identify(bytes.NewReader(data)); {
	case kind.Format == "":
		return false, errUnknown
	case isPlain(kind.Format):
		// Our JPEG decoder takes more headers than package image does.
		if size, err := sizeOf(data); err != nil && (kind.Format != JPEG || size != image.Point{}) {
			return false, unreadable(kind.Format, err)
		}
		return kind.Animated, nil
	default:
		p, header, err := start(ctx, kind.Format, data, request{HeaderOnly: true, Cover: image.Pt(1, 1)})
		p.Close()
		return header.Animated || kind.Animated, err
	}
}

func start(ctx context.Context, format Format, data []byte, r request) (p *Pictures, header reply, err error) {
	p = &Pictures{format: format}
	if p.decoder, err = confined.Start(jobName, r, data); err == nil {
		header, _, err = p.receive(ctx, nil)
	}
	return p, header, err
}

func openConfined(ctx context.Context, format Format, data []byte, r request) (*Pictures, error) {
	p, header, err := start(ctx, format, data, r)
	var duration time.Duration
	if err == nil {
		p.First, duration, err = p.Next(ctx, frame.NewPool(1))
	}
	if errors.Is(err, io.EOF) {
		err = unreadable(format, errors.New("it has no frames"))
	}
	if err != nil || !header.Animated || format != WebP && format != JXL {
		p.Close()
		return &Pictures{First: p.First}, err
	}
	p.Duration = duration
	return p, nil
}

// Next returns an animation's next picture after First, with the time for which it shows, or io.EOF after the last.
func (p *Pictures) Next(ctx context.Context, pool *frame.Pool) (*frame.Frame, time.Duration, error) {
	r, f, err := p.receive(ctx, pool)
	return f, r.Duration, err
}

func (p *Pictures) receive(ctx context.Context, pool *frame.Pool) (r reply, f *frame.Frame, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeLimit, unreadable(p.format, fmt.Errorf("it takes over %v to decode", timeLimit)))
	defer cancel()
	defer context.AfterFunc(ctx, p.decoder.Kill)()
	ended := func() error {
		if err := p.decoder.Wait(); err != nil {
			return cmp.Or(context.Cause(ctx), unreadable(p.format, err))
		}
		return io.EOF
	}
	line, err := p.decoder.Output.ReadBytes('\n')
	switch {
	case err != nil:
		return r, nil, ended()
	case json.Unmarshal(line, &r) != nil:
		return r, nil, unreadable(p.format, confined.ErrCrashed)
	case r.Missing != nil:
		return r, nil, *r.Missing
	case r.Error != "":
		return r, nil, errors.New(r.Error)
	case pool == nil:
		return r, nil, nil
	}
	if f, err = pool.Get(r.Size.X, r.Size.Y); err != nil {
		return r, nil, err
	} else if _, err := io.ReadFull(p.decoder.Output, f.Bytes()); err != nil {
		f.Release()
		return r, nil, ended()
	}
	return r, f, nil
}

// Close ends an animation's decoder. It may be called twice.
func (p *Pictures) Close() {
	if p.decoder != nil {
		p.decoder.Kill()
	}
}
