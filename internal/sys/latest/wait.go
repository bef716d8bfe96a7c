package latest

import (
	"context"
	"time"
)

// Pause waits for a delay, and reports false if the context ends first.
func Pause(ctx context.Context, delay time.Duration) bool {
	select {
	case <-time.After(delay):
		return true
	case <-ctx.Done():
		return false
	}
}

// A Delay is a wait that does not block a loop: the loop goes on, and is woken when the delay is over.
// The zero value is over.
type Delay struct{ end time.Time }

// After starts a delay, which notifies a signal when it is over.
func After(span time.Duration, wake Signal) Delay {
	d := Delay{time.Now().Add(span)}
	time.AfterFunc(span, wake.Notify)
	return d
}

// Pending reports whether the delay is still running.
func (d Delay) Pending() bool { return time.Now().Before(d.end) }

// WaitAtMost runs a function that blocks, and reports whether it has returned in time. If not, it is left running.
func WaitAtMost(timeout time.Duration, wait func()) bool {
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		wait()
	}()
	select {
	case <-ended:
		return true
	case <-time.After(timeout):
		return false
	}
}
