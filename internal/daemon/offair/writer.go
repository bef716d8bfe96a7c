package offair

import (
	"context"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// writeRetry spaces out the attempts on a disk that refuses.
const writeRetry = 5 * time.Second

// A Writer saves the newest state, so that nothing else waits for the disk. It is safe for concurrent use.
type Writer struct {
	wake latest.Signal

	mu      sync.Mutex
	state   State
	written chan struct{} // closed once the state has had its attempt; nil if it has had it
}

// NewWriter returns a writer that has read nothing yet.
func NewWriter() *Writer { return &Writer{wake: latest.NewSignal()} }

// Load returns the state that is on the disk. It comes before the first Put.
func (w *Writer) Load() State {
	state := Load()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.state = state
	return state
}

// Put never waits.
func (w *Writer) Put(s State) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if s == w.state || s.onAir() && w.state.onAir() {
		return
	} else if w.written == nil {
		w.written = make(chan struct{})
	}
	w.state = s
	w.wake.Notify()
}

// Flush waits, for some time at most, until the newest state has been written or refused.
func (w *Writer) Flush(timeout time.Duration) {
	w.mu.Lock()
	written := w.written
	w.mu.Unlock()
	if written != nil {
		select {
		case <-written:
		case <-time.After(timeout):
		}
	}
}

// Run writes until the context ends, and reports the outcome of each attempt.
func (w *Writer) Run(ctx context.Context, report func(error)) {
	var retry <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-w.wake:
		case <-retry:
		}
		w.mu.Lock()
		state := w.state
		w.mu.Unlock()
		err := save(state)
		report(err)
		retry = nil
		if err != nil {
			retry = time.After(writeRetry)
		}
		w.mu.Lock()
		if w.state == state && w.written != nil {
			close(w.written)
			w.written = nil
		}
		w.mu.Unlock()
	}
}
