package engine

import (
	"context"
	"fmt"
	"sync"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/vcam"
)

// A screenBackground keeps the screen's newest picture, for the background mode screen.
type screenBackground struct {
	spec   source.Spec
	format vcam.Format
	cancel context.CancelFunc

	mu     sync.Mutex
	newest *frame.Frame
}

func (s *screenBackground) Paint(f *frame.Frame) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.newest != nil {
		f.Scale(s.newest)
	}
	return s.newest != nil
}

func (s *screenBackground) hasPicture() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.newest != nil
}

func (s *screenBackground) keep(f *frame.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.newest.Release()
	s.newest = f
}

// reconcileScreen reads the screen only while it is wanted.
func (e *Engine) reconcileScreen(ctx context.Context, wanted bool) {
	if s := e.screen; s != nil && (!wanted || s.spec != e.plan.Screen || s.format != e.format) {
		s.cancel()
		e.screen = nil
	}
	if !wanted {
		e.Troubles.Clear(trouble.Screen)
		return
	} else if e.screen != nil {
		return
	}
	s := &screenBackground{spec: e.plan.Screen, format: e.format}
	ctx, s.cancel = context.WithCancel(ctx)
	e.screen = s
	e.tasks.Go(func() {
		session := s.spec.NewSession("")
		for {
			err := e.readScreen(ctx, s, session)
			s.keep(nil)
			if ctx.Err() != nil {
				return
			}
			e.Troubles.Report(trouble.Screen, fmt.Errorf("%w\nUntil then the background is blurred", err))
			if !latest.Pause(ctx, session.Explain(err).Retry) {
				return
			}
		}
	})
}

func (e *Engine) readScreen(ctx context.Context, s *screenBackground, session *source.Session) error {
	opened, err := session.Open(ctx, capture.Options{Pool: frame.NewPool(2), Size: s.format.Size, FPS: s.format.FPS})
	if err != nil {
		return err
	}
	defer opened.Close()
	for {
		f, err := opened.Read(ctx)
		if err != nil {
			return err
		}
		s.keep(f)
		e.Troubles.Report(trouble.Screen, nil)
	}
}
