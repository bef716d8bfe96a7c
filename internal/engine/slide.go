package engine

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/vcam"
)

// A screenOrder is what a reading of the screen is for. When it changes, the screen is opened anew.
type screenOrder struct {
	wish screen.Selection
	asks int // grows when the user wants the desktop to ask again
}

func (e *Engine) screenOrder(s config.Screen) screenOrder {
	return screenOrder{screen.Selection{Area: s.Area, Pointer: s.Pointer}, e.asks}
}

// chooseScreen is told the keys that a client has set. To choose the screen again undoes a refusal, and
// to choose its area again lets the user pick another on the desktop.
func (e *Engine) chooseScreen(values map[string]any) {
	_, areaSet := values["screen.area"]
	chosen := values["camera.source"] == config.SourceScreen || values["background.mode"] == config.ModeScreen
	if areaSet {
		e.desktop.Forget()
	}
	if areaSet || chosen && e.screenRefused.Swap(false) {
		e.asks++
	}
}

// A slide keeps the screen's newest picture, for the background.
type slide struct {
	order  screenOrder
	format vcam.Format
	cancel context.CancelFunc

	mu     sync.Mutex
	newest *frame.Frame
}

func (s *slide) Paint(f *frame.Frame) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.newest != nil {
		f.Scale(s.newest)
	}
	return s.newest != nil
}

func (s *slide) hasPicture() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.newest != nil
}

func (s *slide) keep(f *frame.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.newest.Release()
	s.newest = f
}

// reconcileSlide reads the screen only while it is wanted.
func (e *Engine) reconcileSlide(ctx context.Context, wanted bool, order screenOrder, format vcam.Format) {
	if s := e.slide; s != nil && (!wanted || s.order != order || s.format != format) {
		s.cancel()
		e.slide = nil
	}
	if !wanted {
		e.troubles.set(topicScreen, nil)
		return
	} else if e.slide != nil {
		return
	}
	s := &slide{order: order, format: format}
	ctx, s.cancel = context.WithCancel(ctx)
	e.slide = s
	e.tasks.Go(func() {
		for {
			err := e.readSlide(ctx, s)
			s.keep(nil)
			if ctx.Err() != nil {
				return
			}
			e.troubles.report(topicScreen, fmt.Errorf("%w\nUntil then the background is blurred", err))
			if e.noteRefusal(err) || !latest.Pause(ctx, retryEvery) {
				return
			}
		}
	})
}

// noteRefusal reports whether an error is the desktop's refusal, and remembers one until the screen is opened.
func (e *Engine) noteRefusal(err error) bool {
	refused := errors.As(err, new(screen.Refusal))
	if refused {
		e.screenRefused.Store(true)
	}
	return refused
}

func (e *Engine) openScreen(ctx context.Context, wish screen.Selection, options capture.Options) (capture.Source, error) {
	source, err := e.desktop.Open(ctx, wish, options)
	if err == nil {
		e.screenRefused.Store(false)
	}
	return source, err
}

func (e *Engine) readSlide(ctx context.Context, s *slide) error {
	source, err := e.openScreen(ctx, s.order.wish, capture.Options{Pool: frame.NewPool(2), Size: s.format.Size, FPS: s.format.FPS})
	if err != nil {
		return err
	}
	defer source.Close()
	for {
		f, err := source.Read(ctx)
		if err != nil {
			return err
		}
		s.keep(f)
		e.troubles.report(topicScreen, nil)
	}
}
