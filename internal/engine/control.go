package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/preview"
)

// saveWait is how long a client that has switched something off is kept waiting for the file.
const saveWait = 2 * time.Second

// Store returns where the settings come from.
func (e *Engine) Store() *config.Store { return e.store }

// Previews returns the hub through which the user sees the output.
func (e *Engine) Previews() *preview.Hub { return e.previews }

// hand gives work to the engine's goroutine.
func (e *Engine) hand(ctx context.Context, work func()) error {
	select {
	case e.calls <- work:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-e.lifetime.Done():
		return errQuitting
	}
}

var errQuitting = errors.New("the program is quitting")

// do runs work on the engine's goroutine, and returns once the status shows its outcome and a crash would not undo it.
func (e *Engine) do(ctx context.Context, work func() error) error {
	outcome := make(chan error, 1)
	if err := e.hand(ctx, func() { outcome <- work() }); err != nil {
		return err
	} else if err := <-outcome; err != nil {
		return err
	}
	_ = e.published(ctx) // it is done, whether or not the caller waits
	e.offAir.Flush(flushTimeout)
	return nil
}

// published returns once the status shows all that the engine has received so far. It takes a call
// only after it has dealt with what came before.
func (e *Engine) published(ctx context.Context) error { return e.hand(ctx, func() {}) }

// Started waits until the settings have been read, the output has been tried, and the cameras have
// been listed, unless one of them hangs.
func (e *Engine) Started(ctx context.Context) {
	if e.published(ctx) != nil {
		return
	}
	for patience := time.After(time.Second); ; {
		status, changed := e.Status()
		if status.Cameras != nil {
			return
		}
		select {
		case <-changed:
		case <-patience:
			return
		case <-ctx.Done():
			return
		}
	}
}

// Change writes into the settings file, and returns once the change is in force.
func (e *Engine) Change(ctx context.Context, edit func(*config.Draft) error) error {
	if err := e.store.Change(ctx, edit); err != nil {
		return err
	}
	return e.catchUp(ctx, true)
}

// Settle waits, for a moment at most, until a save that has just been made is in force.
func (e *Engine) Settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	_ = e.catchUp(ctx, false)
}

func (e *Engine) catchUp(ctx context.Context, hurry bool) error {
	if err := e.store.CatchUp(ctx, hurry); err != nil {
		return err
	}
	return e.published(ctx)
}

// Set changes settings, all or none. Whatever it switches off is off before anything waits for the disk, and
// stays off if the rest fails.
func (e *Engine) Set(ctx context.Context, values map[string]any, options config.Options) error {
	if !switchesOnly(values) {
		if _, err := e.store.Loader().Check(values); err != nil {
			return err
		}
	}
	orders, err := e.takeOrders(func() map[string]any { return values })
	if err != nil {
		return err
	}
	return e.carryOut(ctx, orders, options)
}

// Toggle turns one of config.Switches to its other position, counting orders that are still being saved.
func (e *Engine) Toggle(ctx context.Context, index int, options config.Options) error {
	orders, err := e.takeOrders(func() map[string]any {
		s := config.Switches[index]
		isOff := s.IsOff(e.inForce()) && !e.switches[index].opening
		return map[string]any{s.Key: s.Off != isOff}
	})
	if err != nil {
		return err
	}
	return e.carryOut(ctx, orders, options)
}

// carryOut saves a change. One that switches something off goes on without its client, who gets an answer
// after saveWait at the latest.
func (e *Engine) carryOut(ctx context.Context, o orders, options config.Options) error {
	if o.says(config.SaidOff) == "" {
		return e.save(ctx, o, options)
	}
	outcome := make(chan error, 1)
	go func() { outcome <- e.save(e.lifetime, o, options) }()
	var enough <-chan time.Time
	if switchesOnly(o.values) && o.says(config.SaidOn) == "" {
		enough = time.After(saveWait)
	}
	select {
	case err := <-outcome:
		if err != nil {
			err = fmt.Errorf("%s, but the settings are not changed: %w", o.says(config.SaidOff), err)
		}
		return err
	case <-enough:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// save writes a change into the file, and returns once it is in force.
func (e *Engine) save(ctx context.Context, o orders, options config.Options) error {
	err := e.Change(ctx, func(d *config.Draft) error {
		d.Options = options
		if err := d.Set(e.stillWanted(o)); err != nil {
			return err
		} else if options.Confirmed {
			e.output.approved.Store(new(d.Settings().Output.Device))
		}
		return nil
	})
	refused, saved := errors.As(err, new(config.Refusal)), err == nil
	if saved {
		e.admitPhones(o.values)
	}
	_ = e.do(e.lifetime, func() error {
		if saved {
			e.chooseScreen(o.values)
		}
		// A file that cannot be written must not keep the user off air. But half of a change must not put them live.
		void := !saved && (refused || ctx.Err() != nil || !switchesOnly(o.values))
		if e.closeOrders(o, void) && !void {
			err = nil // the file says so already
		}
		return nil
	})
	return err
}
