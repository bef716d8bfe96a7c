package console

import (
	"bytes"
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

// queueLength is how many writes may wait.
const queueLength = 1000

// A Queue is a writer that never waits, for a terminal that is paused or a pipe that nobody reads. What finds
// no room is left out, and counted. It is safe for concurrent use.
type Queue struct {
	entries chan queued
	dropped atomic.Int64
}

// A queued is a text, or else a request to be told that all before it is written.
type queued struct {
	text    []byte
	written chan struct{}
}

// NewQueue returns a queue whose goroutine lasts as long as the process.
func NewQueue(w io.Writer) *Queue {
	q := &Queue{entries: make(chan queued, queueLength)}
	go func() {
		for entry := range q.entries {
			if entry.written == nil {
				_, _ = w.Write(entry.text) // there is nowhere else to say so
			}
			if len(q.entries) == 0 && q.dropped.Load() > 0 {
				_, _ = fmt.Fprintf(w, "%d messages were left out while nothing read this log\n", q.dropped.Swap(0))
			}
			if entry.written != nil {
				close(entry.written)
			}
		}
	}()
	return q
}

func (q *Queue) Write(text []byte) (int, error) {
	select {
	case q.entries <- queued{text: bytes.Clone(text)}:
	default:
		q.dropped.Add(1)
	}
	return len(text), nil
}

// Flush waits, for some time at most, until all is written.
func (q *Queue) Flush(timeout time.Duration) {
	written, limit := make(chan struct{}), time.After(timeout)
	select {
	case q.entries <- queued{written: written}:
	case <-limit:
		return
	}
	select {
	case <-written:
	case <-limit:
	}
}
