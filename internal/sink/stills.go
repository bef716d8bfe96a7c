package sink

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// Stills is the sink for snapshots, and for the stills that stills.every takes during a call.
type Stills struct {
	env    Env
	save   func(*frame.Frame) error
	saving atomic.Bool

	// These belong to the engine's goroutine.
	every time.Duration // 0 for never
	last  time.Time     // of the call's start, or of its last automatic still

	mu       sync.Mutex
	requests []*snapshotRequest
}

type snapshotRequest struct {
	wait  time.Duration
	first time.Time
	taken chan *frame.Frame
}

// NewStills returns a sink that gives each automatic still to save, on another goroutine and one at a time.
func NewStills(env Env, save func(*frame.Frame) error) *Stills { return &Stills{env: env, save: save} }

// Request asks for the picture that is sent some time after the first. It keeps the camera on until cancel is
// called, and is safe for concurrent use.
func (s *Stills) Request(wait time.Duration) (taken <-chan *frame.Frame, cancel func()) {
	request := &snapshotRequest{wait: wait, taken: make(chan *frame.Frame, 1)}
	s.change(func() { s.requests = append(s.requests, request) })
	return request.taken, func() {
		s.change(func() {
			s.requests = slices.DeleteFunc(s.requests, func(r *snapshotRequest) bool { return r == request })
		})
	}
}

func (s *Stills) change(edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
	s.env.Wake.Notify()
}

// Update wants frames only for a snapshot. Automatic stills never switch the camera on.
func (s *Stills) Update(setup Setup) (State, error) {
	s.every = 0
	if setup.Settings.Stills.Every == 0 {
		s.env.Troubles.Clear(trouble.Stills)
	} else if setup.Trusted {
		s.every = time.Duration(setup.Settings.Stills.Every) * time.Second
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return State{WantsFrames: len(s.requests) > 0}, nil
}

// Take copies the picture if a still is due.
func (s *Stills) Take(picture Picture) error {
	if s.every == 0 || !picture.InCall || picture.First {
		s.last = picture.Time
	}
	if !picture.Standby {
		s.takeSnapshots(picture)
		s.takeAutomatic(picture)
	}
	return nil
}

func (s *Stills) takeSnapshots(picture Picture) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range s.requests {
		if r.first.IsZero() {
			r.first = picture.Time
		}
		if picture.Time.Sub(r.first) >= r.wait && len(r.taken) == 0 {
			r.taken <- resample.Clone(picture.Frame, picture.Frame.Size())
		}
	}
}

func (s *Stills) takeAutomatic(picture Picture) {
	since := picture.Time.Sub(s.last)
	if s.every == 0 || since < s.every || !s.saving.CompareAndSwap(false, true) {
		return
	}
	own := resample.Clone(picture.Frame, picture.Frame.Size())
	s.last = picture.Time.Add(-(since % s.every))
	s.env.Tasks.Go(func() {
		defer s.saving.Store(false)
		s.env.Troubles.Report(trouble.Stills, s.save(own))
	})
}

// Close has nothing to do. The daemon waits for a still that is being saved.
func (*Stills) Close() error { return nil }
