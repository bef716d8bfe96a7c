package vcam

import (
	"context"
	"errors"
	"fmt"
	"image"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

const (
	// callTimeout is how long after the last write the module blanks the picture by itself, which is what
	// becomes of a call if the daemon dies. After a second without a frame Chromium starts its stream
	// anew, which 0.15 refuses while there is no writer, and the call would lose its camera for good.
	callTimeout = 750 * time.Millisecond
	// heartbeat is the time between standby cards, which keep the idleTimeout from passing.
	heartbeat   = 500 * time.Millisecond
	idleTimeout = 3 * heartbeat
)

var errOtherWriter = errors.New("another program is writing to it")

type loopback struct {
	device  v4l2.Device
	format  Format
	standby *frame.Frame
	slots   int // frames that the module keeps
	watched latest.Value[bool]
	apps    latest.Value[[]App]
	stop    context.CancelFunc
	tasks   sync.WaitGroup

	// needsWriter says that the module stops listing the device as a camera when its writer goes, even during a call.
	needsWriter bool

	mu      sync.Mutex // orders writes, so that no frame follows the wiping of the slots
	reading bool
}

// OpenLoopback takes a v4l2loopback device, which apps list as a camera from then on.
// Whenever nothing reads, frames are dropped and the device holds only the standby picture.
func OpenLoopback(path string, format Format, standby func(image.Point) *frame.Frame) (Output, error) {
	node, found := v4l2.Find(path)
	if !found || !node.Loopback {
		return nil, fmt.Errorf("%s is not a v4l2loopback device", path)
	}
	device, err := v4l2.Open(node.Path)
	if err != nil {
		return nil, err
	}
	l := &loopback{device: device, format: format, watched: latest.New[bool](), apps: latest.New[[]App]()}
	if err := l.start(node, standby); err != nil {
		_ = device.Close()
		if errors.Is(err, syscall.EBUSY) {
			err = errOtherWriter
		}
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return l, nil
}

func (l *loopback) start(node v4l2.Node, standby func(image.Point) *frame.Frame) error {
	if err := l.negotiate(); err != nil {
		return err
	}
	l.standby = standby(l.format.Size)
	// The first write makes newer modules settle the number of slots.
	if err := l.device.Write(l.standby.Bytes()); err != nil {
		return fmt.Errorf("write: %w", err)
	}
	slots, _ := strconv.Atoi(node.Attribute("buffers"))
	l.slots = max(slots, 2)
	if err := errors.Join(l.wipe(), l.setTimeout(idleTimeout), l.sustain(0)); err != nil {
		return err
	}
	readers, err := watchReaders(l.device, node.Path)
	if err != nil {
		return fmt.Errorf("watch for readers: %w", err)
	}
	var ctx context.Context
	ctx, l.stop = context.WithCancel(context.Background())
	l.tasks.Go(func() { readers.run(ctx, l.setReading) })
	l.tasks.Go(func() { nameReaders(ctx, node.Path, readers.changes, l.apps) })
	l.tasks.Go(func() { l.beat(ctx) })
	return nil
}

func (l *loopback) checkFree() error {
	var capability v4l2.Capability
	if err := l.device.Ioctl(v4l2.QueryCap, &capability); err != nil {
		return fmt.Errorf("query: %w", err)
	}
	if !capability.Has(v4l2.CapVideoOutput) {
		return errOtherWriter
	}
	return nil
}

// claim makes sure that the device has no writer. One that Close has left as a camera only seems to have one.
func (l *loopback) claim() error {
	err := l.checkFree()
	kept := v4l2.Control{ID: v4l2.CIDKeepFormat}
	if !errors.Is(err, errOtherWriter) || l.device.Ioctl(v4l2.GetCtrl, &kept) != nil || kept.Value == 0 {
		return err
	}
	if err := l.keepFormat(0); err != nil {
		return err
	}
	if err := l.checkFree(); err != nil {
		return errors.Join(err, l.keepFormat(1))
	}
	return nil
}

func (l *loopback) negotiate() error {
	if err := l.claim(); err != nil {
		return err
	}
	width, height := uint32(l.format.Size.X), uint32(l.format.Size.Y)
	format := v4l2.Format{Type: v4l2.BufTypeOutput, Pix: v4l2.PixFormat{
		Width: width, Height: height, PixelFormat: v4l2.I420, Field: v4l2.FieldNone,
		BytesPerLine: width, SizeImage: width * height * 3 / 2, Colorspace: v4l2.ColorspaceSRGB,
		Priv: v4l2.PixFormatMagic, Encoding: v4l2.Encoding601, Quantization: v4l2.QuantizeLimited,
	}}
	// While an app holds the device from an earlier run, the module keeps that run's format.
	// Most versions answer with it, and 0.13 refuses any other.
	err := l.device.Ioctl(v4l2.SetFmt, &format)
	if errors.Is(err, syscall.EBUSY) && l.device.Ioctl(v4l2.GetFmt, &format) == nil {
		err = l.device.Ioctl(v4l2.SetFmt, &format)
	}
	if err != nil {
		return fmt.Errorf("set the format: %w", err)
	}
	got := format.Pix
	l.format.Size = image.Pt(int(got.Width), int(got.Height))
	if got.PixelFormat != v4l2.I420 || got.BytesPerLine > got.Width || got.Width%2 != 0 || got.Height%2 != 0 ||
		frame.CheckSize(l.format.Size.X, l.format.Size.Y) != nil {
		return fmt.Errorf("another program holds it at %s %d×%d; close the apps that have it open", got.PixelFormat, got.Width, got.Height)
	}
	rate := v4l2.StreamParm{Type: v4l2.BufTypeOutput, TimePerFrame: v4l2.Fract{Numerator: 1, Denominator: uint32(l.format.FPS)}}
	if err := l.device.Ioctl(v4l2.SetParm, &rate); err != nil {
		return fmt.Errorf("set the rate: %w", err)
	}
	// Version 0.12 frees the device for the next writer only if this one has said STREAMON.
	// From 0.14 on, write does it, and to say it first is refused without harm.
	kind := uint32(v4l2.BufTypeOutput)
	err = l.device.Ioctl(v4l2.StreamOn, &kind)
	if l.needsWriter = errors.Is(err, syscall.EINVAL); err != nil && !l.needsWriter {
		return fmt.Errorf("start streaming: %w", err)
	}
	return nil
}

func (l *loopback) setTimeout(d time.Duration) error {
	if err := l.device.Ioctl(v4l2.SetCtrl, &v4l2.Control{ID: v4l2.CIDTimeout, Value: int32(d.Milliseconds())}); err != nil {
		return fmt.Errorf("set the timeout: %w", err)
	}
	return nil
}

func (l *loopback) sustain(on int32) error {
	if err := l.device.Ioctl(v4l2.SetCtrl, &v4l2.Control{ID: v4l2.CIDSustain, Value: on}); err != nil {
		return fmt.Errorf("set whether frames are repeated: %w", err)
	}
	return nil
}

func (l *loopback) keepFormat(on int32) error {
	if err := l.device.Ioctl(v4l2.SetCtrl, &v4l2.Control{ID: v4l2.CIDKeepFormat, Value: on}); err != nil {
		return fmt.Errorf("set whether the format is kept: %w", err)
	}
	return nil
}

// wipe puts the standby picture in every slot: a new reader is given what they hold.
func (l *loopback) wipe() error {
	for range l.slots {
		if err := l.device.Write(l.standby.Bytes()); err != nil {
			return fmt.Errorf("write: %w", err)
		}
	}
	return nil
}

func (l *loopback) setReading(reading bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if reading == l.reading {
		return
	}
	// If the device fails, the timeout blanks the picture and the next Write reports it.
	l.reading = reading
	if reading {
		_ = l.setTimeout(callTimeout)
	} else {
		_, _ = l.setTimeout(idleTimeout), l.wipe()
	}
	l.watched.Put(reading)
}

func (l *loopback) beat(ctx context.Context) {
	for ticks := time.Tick(heartbeat); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		l.mu.Lock()
		if !l.reading {
			_ = l.device.Write(l.standby.Bytes())
		}
		l.mu.Unlock()
	}
}

func (l *loopback) Format() Format       { return l.format }
func (l *loopback) Watched() <-chan bool { return l.watched }
func (l *loopback) Apps() <-chan []App   { return l.apps }

func (l *loopback) Write(f *frame.Frame) error {
	if err := l.format.check(f); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.reading {
		return nil
	}
	return l.device.Write(f.Bytes())
}

func (l *loopback) Close() error {
	l.stop()
	l.tasks.Wait()
	err := l.wipe()
	if err == nil {
		// The timeout belongs to the device, and would surprise its next writer.
		err = l.setTimeout(0)
	}
	if err == nil && l.reading {
		// The app goes on getting the card, and so is still there when the daemon is back.
		err = l.sustain(1)
	}
	if err == nil && l.reading && l.needsWriter {
		// Firefox drops a camera that is no longer listed, and the call's page might then take the real one.
		err = l.keepFormat(1)
	}
	return errors.Join(err, l.device.Close())
}
