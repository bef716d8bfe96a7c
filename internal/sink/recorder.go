package sink

import (
	"errors"
	"math"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// CameraTimeout is how long a recording or a snapshot waits for the camera's first picture.
const CameraTimeout = 15 * time.Second

// An Encoder writes a recording. Neither method waits.
type Encoder interface {
	AddFrame(f *frame.Frame, at time.Time)
	// Stop may be called more than once.
	Stop()
}

// Progress says how far a recording has come.
type Progress struct {
	Began   bool  // it has been given a picture
	Seconds int   // those left of the countdown, or recorded so far
	Err     error // why the recording was stopped before it began
}

// Recorder is the sink for a recording, which gets the picture without the simulated bad connection.
// It is safe for concurrent use.
type Recorder struct {
	wake latest.Signal

	mu      sync.Mutex
	current *recording // nil while there is none
}

type recording struct {
	Progress
	encoder    Encoder
	due, began time.Time
	limit      time.Duration
	stopped    bool
}

// NewRecorder returns a sink that records nothing yet.
func NewRecorder(env Env) *Recorder { return &Recorder{wake: env.Wake} }

// Start opens the camera now, and records from the end of a countdown of some seconds, for a limited time.
func (r *Recorder) Start(encoder Encoder, countdown int, limit time.Duration) {
	r.change(func() {
		due := time.Now().Add(time.Duration(countdown) * time.Second)
		r.current = &recording{Progress: Progress{Seconds: countdown}, encoder: encoder, due: due, limit: limit}
	})
}

// Stop gives the encoder no more pictures, and has it complete its file.
func (r *Recorder) Stop() { r.change(func() { r.current.stop() }) }

// Forget is for a recording whose file is complete.
func (r *Recorder) Forget() { r.change(func() { r.current = nil }) }

func (r *Recorder) change(edit func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit()
	r.wake.Notify()
}

// Progress returns the zero value while there is no recording.
func (r *Recorder) Progress() Progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == nil {
		return Progress{}
	}
	return r.current.Progress
}

// Update names the recording as a watcher until its file is complete.
func (r *Recorder) Update(Setup) (State, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.current == nil {
		return State{}, nil
	}
	return State{WantsFrames: !r.current.stopped, Watchers: []Watcher{{Kind: Recording, Name: "your recording"}}}, nil
}

// Take moves the countdown on, or records the picture.
func (r *Recorder) Take(picture Picture) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.current; c != nil && !c.stopped {
		before := c.Progress
		c.take(picture)
		if c.stopped || c.Progress != before {
			r.wake.Notify()
		}
	}
	return nil
}

// Close stops the recording.
func (r *Recorder) Close() error {
	r.Stop()
	return nil
}

func (r *recording) stop() {
	if r != nil {
		r.stopped = true
		r.encoder.Stop()
	}
}

// take never lets a recording begin with a card.
func (r *recording) take(picture Picture) {
	now := picture.Time
	if !r.Began && picture.Live && !now.Before(r.due) {
		r.Began, r.began = true, now
	}
	switch {
	case !r.Began && now.Sub(r.due) > CameraTimeout:
		r.Err = errors.New("no picture came from the camera")
		r.stop()
	case !r.Began:
		r.Seconds = max(int(math.Ceil(r.due.Sub(now).Seconds())), 0)
	case now.Sub(r.began) >= r.limit:
		r.stop()
	default:
		r.Seconds = int(now.Sub(r.began).Seconds())
		r.encoder.AddFrame(picture.Clean, now)
	}
}
