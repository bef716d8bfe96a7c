package capture

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

type macCamera struct {
	system  macos.System
	capture macos.Capture
	options Options
	timeout time.Duration
	release func()
}

func openMacCamera(system macos.System, uid string, options Options) (Source, error) {
	if err := system.Access().Err(); err != nil {
		return nil, err
	}
	formats := slices.DeleteFunc(system.Formats(uid), func(f macos.Format) bool { return frame.CheckSize(f.Size.X, f.Size.Y) != nil })
	if len(formats) == 0 {
		return nil, ErrUnplugged
	}
	format := slices.MinFunc(formats, func(a, b macos.Format) int {
		return options.judge(a.Size, a.Rate, 1).compare(options.judge(b.Size, b.Rate, 1))
	})
	release := macos.Own.Claim(uid)
	capture, err := system.Capture(uid, format)
	if err != nil {
		release()
		return nil, cmp.Or(system.Access().Err(), err)
	}
	return &macCamera{system, capture, options, firstFrameTimeout, release}, nil
}

var errAccessPending = fmt.Errorf("macOS is asking whether Virtual Cam may use it, and until you allow that, %w", fs.ErrPermission)

func (c *macCamera) Read(ctx context.Context) (f *frame.Frame, err error) {
	limited, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	for f == nil && err == nil && limited.Err() == nil {
		// It fails only when its context ends.
		_ = c.capture.Read(limited, func(picture macos.Picture) {
			// Without permission a camera gives black pictures, or none. To ask costs a message, so that is done only until the first.
			if c.timeout == frameTimeout || c.system.Access() == macos.Granted {
				c.timeout = frameTimeout
				f, err = c.decode(picture)
			}
		})
	}
	if f != nil || err != nil {
		return f, err
	} else if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if access := c.system.Access(); access != macos.Granted {
		return nil, cmp.Or(access.Err(), errAccessPending)
	}
	return nil, ErrSilent
}

func (c *macCamera) decode(p macos.Picture) (*frame.Frame, error) {
	defer addSince(c.options.Spent, time.Now())
	raw := frame.Raw{Layout: frame.NV12, Width: p.Size.X, Height: p.Size.Y}
	if p.BT709 {
		raw.Matrix = frame.BT709
	}
	return raw.DecodePlanes(c.options.Pool, [][]byte{p.Luma.Pix, p.Chroma.Pix}, []int{p.Luma.Stride, p.Chroma.Stride})
}

func (c *macCamera) Close() error {
	c.capture.Close()
	c.release()
	return nil
}
