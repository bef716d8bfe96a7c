package daemon

import (
	"context"
	"time"

	"github.com/virtualcam/virtualcam/internal/engine"
)

// post gives work to the daemon's goroutine, and does not wait for it to be done.
func (d *Daemon) post(ctx context.Context, work func()) error {
	select {
	case d.calls <- work:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-d.lifetime.Done():
		return engine.ErrStopped
	}
}

// run runs work on the daemon's goroutine, and returns once the status shows the outcome. It does not wait for the disk.
func (d *Daemon) run(work func()) error {
	done := make(chan struct{})
	if err := d.post(d.lifetime, func() {
		defer close(done)
		work()
	}); err != nil {
		return err
	}
	<-done
	return d.published(d.lifetime)
}

// do runs work on the daemon's goroutine. It returns once the status shows the outcome, and a crash would not undo it.
func (d *Daemon) do(ctx context.Context, work func() error) error {
	outcome := make(chan error, 1)
	if err := d.post(ctx, func() { outcome <- work() }); err != nil {
		return err
	} else if err := <-outcome; err != nil {
		return err
	}
	_ = d.published(ctx) // The work is done, whether or not the caller waits.
	d.offAir.Flush(flushTimeout)
	return nil
}

// published returns once the status shows every event that the daemon's goroutine has received so far.
// That goroutine takes a call only after it has dealt with the event before.
func (d *Daemon) published(ctx context.Context) error { return d.post(ctx, func() {}) }

// Refresh returns once the status shows the engine and the paired devices as they are now.
func (d *Daemon) Refresh(ctx context.Context) { _ = d.do(ctx, func() error { return nil }) }

// Started waits until the settings have been read, the output has been tried, and the cameras have
// been listed, unless one of them hangs.
func (d *Daemon) Started(ctx context.Context) {
	if d.published(ctx) != nil {
		return
	}
	timeout := time.After(time.Second)
	for {
		status, changed := d.Status()
		if status.Cameras != nil {
			return
		}
		select {
		case <-changed:
		case <-timeout:
			return
		case <-ctx.Done():
			return
		}
	}
}

// Lifetime returns a context that ends as soon as the daemon begins to quit.
func (d *Daemon) Lifetime() context.Context { return d.lifetime }
