package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/recorder"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// A loopMaker makes one loop at a time.
type loopMaker struct {
	mu     sync.Mutex
	cancel context.CancelCauseFunc // nil while none is being made
}

var errLoopCancelled = errors.New("it was cancelled")

// loopTroubleLife is how long the failure of a loop is shown, if its client has gone.
const loopTroubleLife = 5 * time.Minute

// MakeLoop returns the loop that it has added to the library. If the context ends first, the work goes on.
func (d *Daemon) MakeLoop(ctx context.Context, from library.Item) (library.Item, error) {
	working, cancel := context.WithCancelCause(d.lifetime)
	if !d.setLooping(from, cancel) {
		cancel(nil)
		return library.Item{}, errors.New("another loop is being made; wait until it is done")
	}
	d.troubles.Clear(trouble.Loop)
	var loop library.Item
	var err error
	done := make(chan struct{})
	work := func() {
		defer close(done)
		defer cancel(nil)
		s := d.status.Now()
		loop, err = d.library.AddLoop(from, func(path string) error {
			return recorder.MakeLoop(working, from.File, path, s.Format.Size, s.Format.FPS)
		})
		d.setLooping(library.Item{}, nil)
		if err != nil {
			err = fmt.Errorf("no loop was made of “%s”: %w", from.Name, cmp.Or(context.Cause(working), err))
		}
		if err != nil && ctx.Err() != nil && working.Err() == nil {
			d.troubles.ReportFor(loopTroubleLife, trouble.Loop, err)
		}
	}
	if err := d.post(d.lifetime, func() { d.tasks.Go(work) }); err != nil {
		cancel(nil)
		return library.Item{}, err
	}
	select {
	case <-done:
		return loop, err
	case <-ctx.Done():
		return library.Item{}, ctx.Err()
	}
}

// setLooping notes the beginning of a loop, or its end for nil. It reports false if another has begun.
func (d *Daemon) setLooping(from library.Item, cancel context.CancelCauseFunc) bool {
	d.loops.mu.Lock()
	defer d.loops.mu.Unlock()
	if cancel != nil && d.loops.cancel != nil {
		return false
	}
	d.loops.cancel = cancel
	d.status.Update(func(s *Status) { s.Looping = from })
	return true
}

// CancelLoop ends the making of a loop, if one is being made.
func (d *Daemon) CancelLoop() {
	d.loops.mu.Lock()
	defer d.loops.mu.Unlock()
	if d.loops.cancel != nil {
		d.loops.cancel(errLoopCancelled)
	}
}
