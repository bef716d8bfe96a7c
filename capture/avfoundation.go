package capture

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// A macCamera takes every picture as it comes, since the library would keep the oldest waiting.
type macCamera struct {
	system   macos.System
	options  Options
	raw      frame.Raw
	pictures latest.Value[[]byte]
	timeout  time.Duration
	close    func()
}

func openMacCamera(system macos.System, uid string, options Options) (Source, error) {
	if err := system.Access().Err(); err != nil {
		return nil, err
	}
	sizes := slices.DeleteFunc(slices.Clone(system.Sizes(uid)), func(s image.Point) bool { return frame.CheckSize(s.X, s.Y) != nil })
	if len(sizes) == 0 {
		return nil, ErrUnplugged
	}
	size := slices.MinFunc(sizes, func(a, b image.Point) int {
		return cmp.Or(cmp.Compare(options.sharpness(b), options.sharpness(a)), a.X*a.Y-b.X*b.Y)
	})
	release := macos.Own.Claim(uid)
	capture, err := system.Capture(uid, size)
	if err != nil {
		release()
		return nil, cmp.Or(system.Access().Err(), err)
	}
	c := &macCamera{system: system, options: options, raw: frame.Raw{Layout: frame.NV12, Width: size.X, Height: size.Y}, pictures: latest.New[[]byte](), timeout: firstFrameTimeout}
	if min(size.X, size.Y) >= 720 { // the library does not pass the matrix on, and this is the custom
		c.raw.Matrix = frame.BT709
	}
	ctx, stop := context.WithCancel(context.Background())
	var reading sync.WaitGroup
	reading.Go(func() {
		for picture, err := capture.Read(ctx); err == nil; picture, err = capture.Read(ctx) {
			c.pictures.Put(picture)
		}
	})
	c.close = func() {
		capture.Close() // while pictures are still taken off it, since it may wait for the one under way
		stop()
		reading.Wait()
		release()
	}
	return c, nil
}

var errAccessPending = fmt.Errorf("macOS is asking whether Virtual Cam may use it, and until you allow that, %w", fs.ErrPermission)

func (c *macCamera) Read(ctx context.Context) (*frame.Frame, error) {
	// Without permission a camera gives black pictures, or none. To ask costs a message, so that is done only until the first.
	for silence := time.After(c.timeout); ; {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-silence:
			if access := c.system.Access(); access != macos.Granted {
				return nil, cmp.Or(access.Err(), errAccessPending)
			}
			return nil, ErrSilent
		case picture := <-c.pictures:
			if c.timeout == firstFrameTimeout && c.system.Access() != macos.Granted {
				continue
			} else if len(picture) != c.raw.Len() {
				return nil, fmt.Errorf("it gives pictures of another size than the %d×%d that it was asked for", c.raw.Width, c.raw.Height)
			}
			defer addSince(c.options.Spent, time.Now())
			c.timeout = frameTimeout
			return c.raw.Decode(c.options.Pool, picture)
		}
	}
}

func (c *macCamera) Close() error {
	c.close()
	return nil
}
