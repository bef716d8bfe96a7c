package frame

import (
	"errors"
	"image"
	"slices"
	"sync"
)

var errExhausted = errors.New("every frame of the pool is in use")

// A Pool lends a bounded number of frames, of any sizes. It is safe for concurrent use.
type Pool struct {
	mu    sync.Mutex
	free  []*Frame // least recently used first
	held  int
	limit int
}

// NewPool returns a pool that never holds more than limit frames, lent and free together.
func NewPool(limit int) *Pool { return &Pool{limit: limit} }

// Get lends a frame with whatever its last user left in it. It fails rather than waits
// when all frames are out.
func (p *Pool) Get(width, height int) (*Frame, error) {
	if err := CheckSize(width, height); err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.held == p.limit {
		return nil, errExhausted
	}
	p.held++
	// The most recent frame is the one most likely to be in the processor's cache.
	for i, f := range slices.Backward(p.free) {
		if f.Size() == image.Pt(width, height) {
			p.free = slices.Delete(p.free, i, i+1)
			f.held = true
			return f, nil
		}
	}
	if p.held+len(p.free) > p.limit {
		p.free = slices.Delete(p.free, 0, 1)
	}
	f := New(width, height)
	f.pool, f.held = p, true
	return f, nil
}

// Held returns the number of frames that are out.
func (p *Pool) Held() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.held
}

// Trim gives up the memory of the frames that are not out.
func (p *Pool) Trim() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = nil
}

// Release returns f to its pool. It does nothing for nil, or for a frame without a pool.
func (f *Frame) Release() {
	if f == nil || f.pool == nil {
		return
	}
	p := f.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if !f.held {
		panic("frame: released twice")
	}
	f.held = false
	p.held--
	p.free = append(p.free, f)
}
