package relay

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
)

// silenceLimit is how long a camera may send nothing.
const silenceLimit = 5 * time.Second

// Source opens a feed or the grid, as camera.source names it. A feed must be a screen or not, as the caller
// takes it to be, so that a camera is never shown as a screen is: without its effect.
func (h *Hub) Source(name string, screen bool, options capture.Options) (capture.Source, error) {
	if name == pairing.Grid {
		return h.grid(options), nil
	}
	f, err := h.findSource(name)
	if err != nil {
		return nil, err
	}
	s := &single{hub: h, feed: f, options: options}
	if _, _, err = s.state(); err != nil {
		return nil, err
	} else if f.screen != screen {
		return nil, s.named(ErrGone)
	} else if screen {
		s.ticks = time.NewTicker(time.Second / time.Duration(options.FPS))
	}
	s.view = h.view(f, min(options.Size.X, options.Size.Y), options.Size, options.Pool)
	return s, nil
}

func (h *Hub) findSource(name string) (*feed, error) {
	if _, err := pairing.FindSource(h.Registry.Devices(), name); errors.Is(err, pairing.ErrWaiting) {
		return nil, err
	}
	return h.find(name)
}

// Check returns why a source could give no picture even if its device were connected, or nil.
func (h *Hub) Check(name string) error {
	if _, err := h.findSource(name); !errors.Is(err, ErrGone) && (name != pairing.Grid || errors.Is(err, ErrOff)) {
		return err
	}
	return nil
}

// A single is one feed as a source.
type single struct {
	hub     *Hub
	feed    *feed
	options capture.Options
	view    *view
	name    string

	// A screen sends only what changes, so its last picture is repeated.
	ticks *time.Ticker
	last  *frame.Frame
}

func (s *single) named(err error) error { return fmt.Errorf("phone %q: %w", s.name, err) }

// state returns how the pictures are turned, or why there are none.
func (s *single) state() (rotate int, changed <-chan struct{}, err error) {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	s.name, err = s.feed.request.Name, s.feed.noPicture
	if s.feed.ctx.Err() != nil {
		err = ErrGone
	}
	if err != nil {
		err = s.named(err)
	}
	_, changed = s.hub.status.Get()
	return s.feed.request.Rotate, changed, err
}

func (s *single) Read(ctx context.Context) (*frame.Frame, error) {
	for silence := time.After(silenceLimit); ; {
		rotate, changed, err := s.state()
		if err != nil {
			return nil, err
		}
		var ticks <-chan time.Time
		if s.last != nil {
			ticks = s.ticks.C
		}
		select {
		case f := <-s.view.newest:
			if s.ticks == nil {
				f, _, err = frame.Fit{Rotate: rotate}.Apply(s.options.Pool, f)
				return f, err
			}
			s.last.Release()
			s.last = f
		case <-ticks:
			return fitted(s.options.Pool, s.last, rotate, s.options.Size)
		case <-changed:
		case <-s.view.failed:
			if s.feed.ctx.Err() == nil {
				return nil, s.named(s.view.err)
			}
		case <-silence:
			return nil, s.named(capture.ErrSilent)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// fitted returns a copy of a frame, turned, whole, and with bars that make up a size.
func fitted(pool *frame.Pool, f *frame.Frame, rotate int, size image.Point) (*frame.Frame, error) {
	borrowed := f.Crop(image.Rectangle{Max: f.Size()})
	out, _, err := frame.Fit{Rotate: rotate, Size: size, Contain: true}.Apply(pool, borrowed)
	if out == borrowed {
		if out, err = pool.Get(size.X, size.Y); err == nil {
			out.Scale(f)
		}
	}
	return out, err
}

func (s *single) Close() error {
	s.view.close()
	if s.ticks != nil {
		s.ticks.Stop()
	}
	s.last.Release()
	return nil
}
