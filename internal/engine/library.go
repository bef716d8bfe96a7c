package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/recorder"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// Library returns the user's recordings, files and stills.
func (e *Engine) Library() *library.Library { return e.library }

// Uses knows every file that must not be deleted or renamed. The zero value takes them all to be in use.
type Uses struct {
	reasons map[files.ID]func(name string) string
}

// Uses returns the uses of this moment. To ask it about a file costs the same however many there are.
func (e *Engine) Uses() Uses {
	s, _ := e.Status()
	if !s.Trusted {
		return Uses{}
	}
	u, seen := Uses{map[files.ID]func(string) string{}}, map[string]bool{"": true}
	add := func(path, before, after string) {
		if seen[path] {
			return
		}
		seen[path] = true
		if id, exists := files.Identify(path); exists && u.reasons[id] == nil {
			u.reasons[id] = func(name string) string { return before + "“" + name + "”" + after }
		}
	}
	add(s.Air.File, "", " is on air; stop it first")
	add(s.Looping.File, "", " is being made into a loop; wait for that")
	for _, use := range s.source.Uses() {
		if use.By == "" {
			add(use.File, "", " is in use; choose another background, away picture or source first")
		} else {
			add(use.File, use.By+" uses ", "; change that first")
		}
	}
	return u
}

// Check returns why a file must stay where it is, or nil.
func (u Uses) Check(path, name string) error {
	if u.reasons == nil {
		return fmt.Errorf("“%s” may be in use: %w", name, errUntrusted)
	} else if id, exists := files.Identify(path); exists && u.reasons[id] != nil {
		return errors.New(u.reasons[id](name))
	}
	return nil
}

// A loopMaker makes one loop at a time.
type loopMaker struct {
	mu     sync.Mutex
	cancel context.CancelCauseFunc // nil while none is being made
}

var errLoopCancelled = errors.New("it was cancelled")

// loopTroubleLife is how long the failure of a loop is shown, if its client has gone.
const loopTroubleLife = 5 * time.Minute

// MakeLoop returns the loop that it has added to the library. If the context ends first, the work goes on.
func (e *Engine) MakeLoop(ctx context.Context, from library.Item) (library.Item, error) {
	working, cancel := context.WithCancelCause(e.lifetime)
	if !e.setLooping(from, cancel) {
		cancel(nil)
		return library.Item{}, errors.New("another loop is being made; wait for that")
	}
	e.troubles.set(topicLoop, nil)
	var loop library.Item
	var err error
	done := make(chan struct{})
	work := func() {
		defer close(done)
		defer cancel(nil)
		s, _ := e.Status()
		loop, err = e.library.AddLoop(from, func(path string) error {
			return recorder.MakeLoop(working, from.File, path, s.Format.Size, s.Format.FPS)
		})
		e.setLooping(library.Item{}, nil)
		if err != nil {
			err = fmt.Errorf("no loop was made of “%s”: %w", from.Name, cmp.Or(context.Cause(working), err))
		}
		if err != nil && ctx.Err() != nil && working.Err() == nil {
			e.troubles.report(topicLoop, err)
			time.AfterFunc(loopTroubleLife, func() { e.troubles.set(topicLoop, nil) })
		}
	}
	if err := e.hand(e.lifetime, func() { e.tasks.Go(work) }); err != nil {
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
func (e *Engine) setLooping(from library.Item, cancel context.CancelCauseFunc) bool {
	e.loop.mu.Lock()
	defer e.loop.mu.Unlock()
	if cancel != nil && e.loop.cancel != nil {
		return false
	}
	e.loop.cancel = cancel
	e.board.update(func(s *Status) { s.Looping = from })
	return true
}

// CancelLoop ends the making of a loop, if one is being made.
func (e *Engine) CancelLoop() {
	e.loop.mu.Lock()
	defer e.loop.mu.Unlock()
	if e.loop.cancel != nil {
		e.loop.cancel(errLoopCancelled)
	}
}
