package video

/*
#include <stdlib.h>
#include "camera.h"
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

// The ways in which a camera fails, besides ErrEnded.
var (
	ErrNoneReadable = errors.New("it offers none of MJPEG, YUY2, UYVY, NV12, I420 and RGB")
	ErrBusy         = errors.New("another program holds the camera")
)

// formats has PipeWire's numbers for those that can be read.
var formats = map[string]C.uint32_t{
	"I420": C.SPA_VIDEO_FORMAT_I420, "NV12": C.SPA_VIDEO_FORMAT_NV12, "YUY2": C.SPA_VIDEO_FORMAT_YUY2, "UYVY": C.SPA_VIDEO_FORMAT_UYVY,
	"BGRx": C.SPA_VIDEO_FORMAT_BGRx, "BGRA": C.SPA_VIDEO_FORMAT_BGRA, "RGBx": C.SPA_VIDEO_FORMAT_RGBx, "RGBA": C.SPA_VIDEO_FORMAT_RGBA,
	"RGB": C.SPA_VIDEO_FORMAT_RGB, "BGR": C.SPA_VIDEO_FORMAT_BGR, pipewire.MJPEG: C.SPA_VIDEO_FORMAT_ENCODED,
}

var layouts = map[uint32]frame.Layout{
	C.SPA_VIDEO_FORMAT_I420: frame.I420, C.SPA_VIDEO_FORMAT_NV12: frame.NV12, C.SPA_VIDEO_FORMAT_YUY2: frame.YUYV, C.SPA_VIDEO_FORMAT_UYVY: frame.UYVY,
}

// Readable reports whether a Camera can decode a format.
func Readable(format string) bool {
	_, known := formats[format]
	return known
}

// A Camera belongs to one goroutine.
type Camera struct {
	c        *C.struct_camera
	wake     *os.File
	streamed bool
}

func loadCamera() bool { return C.camera_load() == nil }

// OpenCamera asks a node for a Readable mode, at the mode's first rate or else as near to fps as the node can.
func OpenCamera(ctx context.Context, node int, mode pipewire.Mode, fps int) (*Camera, error) {
	if err := Load(); err != nil {
		return nil, err
	}
	wanted := C.struct_camera_mode{format: formats[mode.Format], width: C.int(mode.Size.X), height: C.int(mode.Size.Y)}
	wanted.rate_num, wanted.rate_denom, wanted.any_rate = C.uint32_t(fps), 1, true
	if len(mode.Rates) > 0 {
		wanted.rate_num, wanted.rate_denom, wanted.any_rate = C.uint32_t(mode.Rates[0].Num), C.uint32_t(mode.Rates[0].Denom), false
	}
	wake, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("eventfd", err)
	}
	camera := &Camera{wake: os.NewFile(uintptr(wake), "the camera's events")}
	remote, err := pipewire.Connect(ctx)
	if err != nil {
		return nil, errors.Join(err, camera.wake.Close())
	}
	name := C.CString(pipewire.CaptureNode)
	defer C.free(unsafe.Pointer(name))
	opened, err := C.camera_open(C.int(remote), C.uint32_t(node), name, wanted, C.int(wake))
	if opened == nil {
		return nil, errors.Join(fmt.Errorf("connect to PipeWire: %w", err), camera.wake.Close())
	}
	camera.c = opened
	return camera, nil
}

// A Picture is valid until the camera's next.
type Picture struct {
	// Missed counts the pictures that have been passed over for this one.
	Missed int
	c      C.struct_camera_picture
}

// Next waits for a picture, and returns the newest. Past the deadline it fails with os.ErrDeadlineExceeded.
func (c *Camera) Next(ctx context.Context, deadline time.Time) (Picture, error) {
	_ = c.wake.SetReadDeadline(deadline)
	defer context.AfterFunc(ctx, func() { _ = c.wake.SetReadDeadline(time.Now()) })()
	for {
		_, err := c.wake.Read(make([]byte, 8))
		if ctx.Err() != nil {
			return Picture{}, ctx.Err()
		}
		switch picture := C.camera_take(c.c); {
		case bool(picture.ended):
			return Picture{}, c.explain(C.GoString(picture.error))
		case picture.data != nil:
			c.streamed = true
			return Picture{int(picture.missed), picture}, nil
		case err != nil:
			return Picture{}, err
		}
	}
}

// explain has only PipeWire's words to go by, which end with those of an errno.
func (c *Camera) explain(reason string) error {
	switch {
	case reason == "" || c.streamed:
		return ErrEnded
	case strings.Contains(strings.ToLower(reason), unix.EBUSY.Error()):
		return ErrBusy
	default:
		return fmt.Errorf("PipeWire: %s", reason)
	}
}

// Decode returns the picture as an upright frame from the pool.
func (p Picture) Decode(pool *frame.Pool) (f *frame.Frame, err error) {
	data, format := unsafe.Slice((*byte)(p.c.data), p.c.size), p.c.format
	if layout, known := layouts[format.format]; known {
		raw := frame.Raw{
			Layout: layout, Width: int(format.size.width), Height: int(format.size.height), Stride: int(p.c.stride),
			FullRange: format.color_range == C.SPA_VIDEO_COLOR_RANGE_0_255,
		}
		switch format.color_matrix {
		case C.SPA_VIDEO_COLOR_MATRIX_BT709:
			raw.Matrix = frame.BT709
		case C.SPA_VIDEO_COLOR_MATRIX_BT2020:
			raw.Matrix = frame.BT2020
		}
		f, err = raw.Decode(pool, data)
	} else if format.format == C.SPA_VIDEO_FORMAT_ENCODED {
		f, err = frame.DecodeJPEG(pool, data)
	} else {
		err = errors.New("another app reads the camera in a format that Virtual Cam cannot")
	}
	if err == nil {
		f, _, err = frame.Fit{Rotate: 90 * int(p.c.turns)}.Apply(pool, f)
	}
	return f, err
}

// Close switches the camera off, unless another app reads it.
func (c *Camera) Close() error {
	C.camera_close(c.c)
	return c.wake.Close()
}
