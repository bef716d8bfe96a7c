package capture

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

const (
	// bufferCount leaves the driver three buffers to fill while one is decoded.
	bufferCount = 4
	// maxAttempts bounds the modes that are tried when the best ones do not start.
	maxAttempts = 4
)

type camera struct {
	Options
	queue   *v4l2.Queue
	tuning  *v4l2.Adjustment
	decode  func(*frame.Pool, [][]byte) (*frame.Frame, error)
	timeout time.Duration
}

// OpenCamera switches on the camera at a path that package devices has listed, in its cheapest mode that meets the options.
func OpenCamera(path string, options Options) (Source, error) {
	if pipewire.IsCameraPath(path) {
		return openPipeWire(path, options)
	}
	device, err := helper.Open(path)
	if err != nil {
		return nil, explain(err)
	}
	choices := rank(v4l2.Modes(device), options)
	_ = device.Close()

	err = v4l2.ErrNoneReadable
	for _, choice := range choices[:min(len(choices), maxAttempts)] {
		if device, err = helper.Open(path); err != nil {
			break
		}
		c := &camera{Options: options, queue: v4l2.NewQueue(device), timeout: firstFrameTimeout}
		if err = c.start(choice); err == nil {
			// Only now is the camera ours. Before, this would have changed another app's picture.
			c.tuning = tune(device)
			return c, nil
		}
		_ = device.Close()
		// ENOSPC says that the USB bus has no room for this mode.
		if !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EINVAL) {
			break
		}
	}
	return nil, explain(err)
}

func explain(err error) error {
	switch {
	case errors.Is(err, syscall.EBUSY):
		return ErrBusy
	case errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.ENXIO), errors.Is(err, fs.ErrNotExist):
		return ErrUnplugged
	case errors.Is(err, os.ErrDeadlineExceeded):
		return ErrSilent
	case errors.Is(err, syscall.EIO), errors.Is(err, syscall.ETIMEDOUT), errors.Is(err, syscall.EPROTO):
		return fmt.Errorf("%w: %w", ErrSilent, err)
	default:
		return err
	}
}

func (c *camera) start(mode candidate) error {
	pix, strides, err := c.queue.SetFormat(mode.format, uint32(mode.size.X), uint32(mode.size.Y))
	if err != nil {
		return fmt.Errorf("set the format: %w", err)
	}
	if c.decode, err = decoder(pix, strides); err != nil {
		return err
	}
	if mode.interval.Rate() > 0 {
		// A camera whose rate cannot be set is still of use at its own.
		_ = c.queue.SetInterval(mode.interval)
	}
	return c.queue.Start(bufferCount)
}

// newest takes every filled buffer, and gives all but the last good one back at once.
func (c *camera) newest() (newest *v4l2.Filled, err error) {
	for range c.queue.Len() {
		buffer, err := c.queue.Take()
		if errors.Is(err, syscall.EAGAIN) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(buffer.Planes) > 0 {
			newest, buffer = buffer, newest
			if buffer != nil {
				addMissed(c.Missed, 1)
			}
		}
		if buffer != nil {
			if err := c.queue.GiveBack(buffer); err != nil {
				return nil, err
			}
		}
	}
	return newest, nil
}

func (c *camera) Read(ctx context.Context) (*frame.Frame, error) {
	silence := ErrSilent
	for deadline := time.Now().Add(c.timeout); time.Now().Before(deadline); {
		err := c.queue.Wait(ctx, v4l2.FrameReady, max(time.Until(deadline), time.Millisecond))
		if errors.Is(err, os.ErrDeadlineExceeded) {
			break
		} else if err != nil {
			return nil, explain(err)
		}
		buffer, err := c.newest()
		if err != nil {
			return nil, explain(err)
		} else if buffer == nil {
			continue
		}
		start := time.Now()
		f, damage := c.decode(c.Pool, buffer.Planes)
		addSince(c.Spent, start)
		if err := c.queue.GiveBack(buffer); err != nil {
			f.Release()
			return nil, explain(err)
		}
		if damage == nil {
			c.timeout = frameTimeout
			return f, nil
		}
		silence = fmt.Errorf("%w that can be read: %w", ErrSilent, damage)
	}
	return nil, silence
}

func (c *camera) Close() error {
	c.tuning.Undo()
	return c.queue.Close()
}
