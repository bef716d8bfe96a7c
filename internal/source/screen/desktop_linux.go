package screen

import (
	"context"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

// A grabber has the pictures of one system.
type grabber interface {
	// grab returns the picture, which is valid until the next call, and whether it has changed. It is nil
	// until there is one.
	grab() (f *frame.Frame, changed bool, err error)
	close()
}

// List returns the monitors, then the windows.
func List() ([]Choice, error) {
	if portal.OnWayland() {
		return []Choice{{Area: "screen", Kind: "monitor", Name: "A monitor; the desktop asks which"}, {Area: "window", Kind: "window", Name: "A window; the desktop asks which"}}, nil
	}
	d, err := openDisplay()
	if err != nil {
		return nil, fmt.Errorf("screen: %w", err)
	}
	defer d.Close()
	return append(d.monitorChoices(), d.windowChoices()...), nil
}

// A Desktop remembers what the user has agreed to show, so that they are asked once and not for each
// call. The zero value is ready, and safe for concurrent use.
type Desktop struct{ consent consent }

// Forget has the user asked again.
func (d *Desktop) Forget() { d.consent.keep(area.Area{}, "") }

// Close ends the agreement.
func (d *Desktop) Close() { d.consent.close() }

// Open returns a source whose frames have the options' size, with bars where the shape differs.
// It waits for as long as the desktop asks the user.
func (d *Desktop) Open(ctx context.Context, selection Selection, options capture.Options) (capture.Source, error) {
	var g grabber
	var err error
	if portal.OnWayland() {
		g, err = openCast(ctx, &d.consent, selection, options.FPS)
	} else {
		g, err = openX11(ctx, selection)
	}
	if err != nil {
		return nil, fmt.Errorf("screen: %w", err)
	}
	return &source{grabber: g, options: options, own: frame.NewPool(2), opened: time.Now()}, nil
}

// A source gives frames at a steady rate, though a screen may stand still.
type source struct {
	grabber
	options     capture.Options
	own         *frame.Pool
	fitted      *frame.Frame
	opened, due time.Time
}

func (s *source) Read(ctx context.Context) (*frame.Frame, error) {
	const firstPicture = 10 * time.Second
	period := time.Second / time.Duration(s.options.FPS)
	for {
		s.due = s.due.Add(period)
		if time.Since(s.due) > period {
			s.due = time.Now()
		}
		if !latest.Pause(ctx, time.Until(s.due)) {
			return nil, ctx.Err()
		}
		start := time.Now()
		picture, changed, err := s.grab()
		if err == nil && picture == nil && start.Sub(s.opened) > firstPicture {
			err = Refusal{capture.ErrSilent}
		}
		if err == nil && changed {
			s.fitted.Release()
			s.fitted, _, err = frame.Fit{Size: s.options.Size, Contain: true}.Apply(s.own, picture)
		}
		if err != nil {
			return nil, fmt.Errorf("screen: %w", err)
		} else if s.fitted == nil {
			continue
		}
		f, err := s.options.Pool.Get(s.options.Size.X, s.options.Size.Y)
		if err == nil {
			f.Scale(s.fitted)
		}
		if s.options.Spent != nil {
			*s.options.Spent += time.Since(start)
		}
		return f, err
	}
}

func (s *source) Close() error {
	s.close()
	return nil
}
