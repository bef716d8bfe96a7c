// Package preview shows the output to the user's own viewers, as JPEG pictures.
//
// The call's clock only copies a frame, and only when a viewer is waiting for one. Encoding has
// a goroutine of its own, which exists while there are viewers. A slow viewer misses pictures.
package preview

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	maxViewers = 8
	longest    = 960 // pixels
)

// ErrTooManyViewers means that no more viewers may join.
var ErrTooManyViewers = fmt.Errorf("%d previews are open, which is the limit; close one", maxViewers)

// A Hub is safe for concurrent use.
type Hub struct {
	spent   func(time.Duration)
	longest int
	changed func()

	mu      sync.Mutex
	viewers []*Viewer
	session *session // nil while there are no viewers
}

// A session lasts from the first viewer's coming to the last one's leaving, so that nobody is given
// a picture from an earlier one.
type session struct {
	copied   *frame.Frame
	work     chan struct{} // hands copied to the encoder
	ended    chan struct{}
	busy     bool // the encoder has copied
	stale    bool // the output has moved on since the last copy
	waiting  int
	newest   encoded
	arrivals latest.Broadcast // of a newer picture
}

// An encoded is one picture, or why there is none.
type encoded struct {
	jpeg []byte
	err  error
}

// NewHub returns a hub that tells spent how long each picture took to encode. It calls changed, which must not
// wait, after a viewer has come or gone.
func NewHub(spent func(time.Duration), changed func()) *Hub {
	return &Hub{spent: spent, longest: longest, changed: changed}
}

// NewFullHub is NewHub for pictures that keep their size.
func NewFullHub(spent func(time.Duration)) *Hub {
	h := NewHub(spent, func() {})
	h.longest = math.MaxInt
	return h
}

// Viewers returns their number, and whether any wants framing hints.
func (h *Hub) Viewers() (count int, hints bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.viewers), slices.ContainsFunc(h.viewers, func(v *Viewer) bool { return v.hints })
}

// Waiting reports whether Offer would take a fresh frame now.
func (h *Hub) Waiting() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.session != nil && h.session.wantsFrame()
}

func (s *session) wantsFrame() bool { return !s.busy && s.waiting > 0 }

// Offer borrows the frame that is on show, which is fresh unless it is a repeat of the last.
func (h *Hub) Offer(f *frame.Frame, fresh bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	s := h.session
	if s == nil {
		return
	}
	s.stale = s.stale || fresh
	if !s.stale || !s.wantsFrame() {
		return
	}
	if s.copied == nil || s.copied.Size() != f.Size() {
		s.copied = frame.New(f.Size().X, f.Size().Y)
	}
	s.copied.Scale(f)
	s.stale, s.busy = false, true
	s.work <- struct{}{}
}

func (h *Hub) encode(s *session) {
	defer close(s.ended)
	encoder := picture.Encoder{Longest: h.longest}
	for range s.work {
		start := time.Now()
		jpeg, err := encoder.Encode(s.copied)
		h.spent(time.Since(start))
		h.mu.Lock()
		s.newest, s.busy = encoded{jpeg, err}, false
		s.arrivals.Notify()
		h.mu.Unlock()
	}
}

// A Viewer counts as a reader of the camera until it is closed. It belongs to one goroutine.
type Viewer struct {
	hub     *Hub
	session *session
	hints   bool
	newer   <-chan struct{} // closed when there is a picture that this viewer has not had
}

// Join adds a viewer.
func (h *Hub) Join(hints bool) (*Viewer, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.viewers) == maxViewers {
		return nil, ErrTooManyViewers
	}
	if h.session == nil {
		h.session = &session{work: make(chan struct{}, 1), ended: make(chan struct{})}
		go h.encode(h.session)
	}
	// The latest picture may be old, if the other viewers have stalled.
	v := &Viewer{hub: h, session: h.session, hints: hints, newer: h.session.arrivals.Changed()}
	h.viewers, h.session.stale = append(h.viewers, v), true
	h.changed()
	return v, nil
}

// Next waits for a newer picture than the last. Other viewers share it, so it must not be changed.
func (v *Viewer) Next(ctx context.Context) ([]byte, error) {
	v.hub.mu.Lock()
	v.session.waiting++
	v.hub.mu.Unlock()
	select {
	case <-v.newer:
	case <-ctx.Done():
	}
	v.hub.mu.Lock()
	defer v.hub.mu.Unlock()
	v.session.waiting--
	v.newer = v.session.arrivals.Changed()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return v.session.newest.jpeg, v.session.newest.err
}

// Close removes the viewer.
func (v *Viewer) Close() {
	h := v.hub
	h.mu.Lock()
	h.viewers = slices.DeleteFunc(h.viewers, func(other *Viewer) bool { return other == v })
	last := len(h.viewers) == 0
	h.changed()
	if last {
		h.session = nil
		close(v.session.work)
	}
	h.mu.Unlock()
	if last {
		<-v.session.ended
	}
}
