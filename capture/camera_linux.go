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
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

const (
	// bufferCount leaves the driver three buffers to fill while one is decoded.
	bufferCount = 4
	// maxAttempts bounds the modes that are tried when the best ones do not start.
	maxAttempts = 4
)

type camera struct {
	device  v4l2.Device
	pool    *frame.Pool
	spent   *time.Duration
	missed  *int
	buffers [][]byte
	decode  func(*frame.Pool, []byte) (*frame.Frame, error)
	timeout time.Duration
}

// OpenCamera switches on the camera at a path, in its cheapest mode that meets the options.
func OpenCamera(path string, options Options) (Source, error) {
	device, err := helper.Open(path)
	if err != nil {
		return nil, explain(err)
	}
	choices := rank(v4l2.Modes(device), options)
	_ = device.Close()

	err = v4l2.ErrNoneReadable
	for _, choice := range choices[:min(len(choices), maxAttempts)] {
		c := &camera{pool: options.Pool, spent: options.Spent, missed: options.Missed, timeout: firstFrameTimeout}
		if c.device, err = helper.Open(path); err != nil {
			break
		}
		if err = c.start(choice); err == nil {
			return c, nil
		}
		_ = c.Close()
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

func (c *camera) start(mode candidate) (err error) {
	format := v4l2.Format{Type: v4l2.BufTypeCapture, Pix: v4l2.PixFormat{
		Width: uint32(mode.size.X), Height: uint32(mode.size.Y), PixelFormat: mode.format,
		Field: v4l2.FieldNone, Priv: v4l2.PixFormatMagic,
	}}
	if err := c.device.Ioctl(v4l2.SetFmt, &format); err != nil {
		return fmt.Errorf("set the format: %w", err)
	}
	// The driver answers with what it will really give.
	if c.decode, err = decoder(format.Pix); err != nil {
		return err
	}
	if mode.interval.Rate() > 0 {
		// A camera whose rate cannot be set is still of use at its own.
		_ = c.device.Ioctl(v4l2.SetParm, &v4l2.StreamParm{Type: v4l2.BufTypeCapture, TimePerFrame: mode.interval})
	}
	request := v4l2.RequestBuffers{Count: bufferCount, Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}
	if err := c.device.Ioctl(v4l2.ReqBufs, &request); err != nil {
		return fmt.Errorf("request buffers: %w", err)
	}
	for index := range request.Count {
		buffer := v4l2.Buffer{Index: index, Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}
		if err := c.device.Ioctl(v4l2.QueryBuf, &buffer); err != nil {
			return fmt.Errorf("query a buffer: %w", err)
		}
		memory, err := c.device.Map(buffer.Offset, buffer.Length)
		if err != nil {
			return fmt.Errorf("map a buffer: %w", err)
		}
		c.buffers = append(c.buffers, memory)
		if err := c.queue(&buffer); err != nil {
			return err
		}
	}
	kind := uint32(v4l2.BufTypeCapture)
	if err := c.device.Ioctl(v4l2.StreamOn, &kind); err != nil {
		return fmt.Errorf("start streaming: %w", err)
	}
	return nil
}

func (c *camera) queue(buffer *v4l2.Buffer) error {
	if err := c.device.Ioctl(v4l2.QBuf, &v4l2.Buffer{Index: buffer.Index, Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}); err != nil {
		return fmt.Errorf("queue a buffer: %w", err)
	}
	return nil
}

// newest takes every filled buffer, and gives all but the last good one back at once.
func (c *camera) newest() (newest *v4l2.Buffer, err error) {
	for range c.buffers {
		buffer := &v4l2.Buffer{Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}
		if err := c.device.Ioctl(v4l2.DQBuf, buffer); errors.Is(err, syscall.EAGAIN) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("take a buffer: %w", err)
		}
		if buffer.Flags&v4l2.BufFlagError == 0 && int(buffer.Index) < len(c.buffers) {
			newest, buffer = buffer, newest
			if buffer != nil {
				addMissed(c.missed, 1)
			}
		}
		if buffer != nil {
			if err := c.queue(buffer); err != nil {
				return nil, err
			}
		}
	}
	return newest, nil
}

func (c *camera) Read(ctx context.Context) (*frame.Frame, error) {
	silence := ErrSilent
	for deadline := time.Now().Add(c.timeout); time.Now().Before(deadline); {
		err := c.device.Wait(ctx, v4l2.FrameReady, max(time.Until(deadline), time.Millisecond))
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
		memory, start := c.buffers[buffer.Index], time.Now()
		f, damage := c.decode(c.pool, memory[:min(int(buffer.BytesUsed), len(memory))])
		addSince(c.spent, start)
		if err := c.queue(buffer); err != nil {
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

func (c *camera) Close() error { return c.device.Close() }
