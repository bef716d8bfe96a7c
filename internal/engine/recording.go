package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/recorder"
)

const (
	usualCountdown, longestCountdown = 3, 60 // seconds
	// longestRecording ends one that has been forgotten.
	longestRecording = 4 * time.Hour
	// cameraPatience is how long after the countdown the camera may still give no picture.
	cameraPatience = 15 * time.Second
)

// A Take says how to record.
type Take struct {
	Sound     *bool   // With the voice, unless it is false.
	Countdown *int    // Seconds, from 0 to 60. Without it, 3.
	Seconds   float64 // Without it, until it is stopped, or for four hours.
}

// The states of a recording.
const (
	RecordingIdle      = "idle"
	RecordingCountdown = "countdown"
	RecordingOn        = "recording"
)

// Recording is the one under way, or else the last.
type Recording struct {
	State   string // idle, countdown or recording.
	Seconds int    // Those left of the countdown, or recorded so far.
	Sound   bool
	File    string // While idle, the last one's. Empty if that never began.
	Problem string // Why the last one broke off. Else empty.
}

// A recording takes what is on show before the bad connection. It belongs to the engine's goroutine.
type recording struct {
	*recorder.Recorder
	status     Recording
	due, began time.Time
	limit      time.Duration
	stopped    bool
	failure    error
	filled     atomic.Bool   // it has been given a picture
	kept       string        // its file, or "" if nothing was recorded; set before done is closed
	done       chan struct{} // closed when the file is complete
}

// Record starts the countdown. The camera and the microphone are open from then on.
func (e *Engine) Record(ctx context.Context, take Take) error {
	e.Settle(ctx)
	s, _ := e.Status()
	countdown, sound := *cmp.Or(take.Countdown, new(usualCountdown)), *cmp.Or(take.Sound, new(true))
	switch {
	case countdown < 0 || countdown > longestCountdown:
		return fmt.Errorf("a countdown takes from 0 to %d seconds", longestCountdown)
	case take.Seconds < 0 || take.Seconds > longestRecording.Seconds():
		return fmt.Errorf("a recording takes at most %g hours", longestRecording.Hours())
	}
	if err := e.do(ctx, e.mayRecord); err != nil {
		return err
	}
	path, err := e.library.Begin(time.Now())
	if err != nil {
		return fmt.Errorf("cannot record: %w", err)
	}
	r := &recording{
		status: Recording{State: RecordingCountdown, Seconds: countdown, Sound: sound, File: path}, done: make(chan struct{}),
		limit: cmp.Or(config.Duration(take.Seconds), longestRecording),
	}
	if r.Recorder, err = recorder.Start(ctx, recorder.Options{Path: path, Size: s.Format.Size, FPS: s.Format.FPS, Sound: sound}); err == nil {
		if err = e.do(ctx, func() error { return e.startRecording(r) }); err != nil {
			r.Stop()
			<-r.Done
		}
	}
	if err != nil {
		_ = os.Remove(path)
		return fmt.Errorf("cannot record: %w", err)
	}
	return nil
}

func (e *Engine) mayRecord() error {
	switch {
	case e.recording != nil:
		return errors.New("a recording is under way")
	case !e.trusted || !e.inForce().Camera.Enabled:
		return errors.New("the camera is off")
	case e.act != nil:
		return errors.New("something else is on air in place of the camera; stop that first")
	}
	return nil
}

func (e *Engine) startRecording(r *recording) error {
	if err := e.mayRecord(); err != nil {
		return err
	}
	e.troubles.set(topicRecording, nil)
	e.recording, r.due = r, time.Now().Add(time.Duration(r.status.Seconds)*time.Second)
	sound, path := r.status.Sound, r.status.File
	e.tasks.Go(func() {
		defer close(r.done)
		if sound {
			defer e.microphone.Tap(r.AddSound).Close()
		}
		<-r.Done
		if item, err := e.library.Item(library.Recording, path); err == nil && item.Bytes > 0 && r.filled.Load() {
			r.kept = item.File
		} else {
			_ = os.Remove(path)
		}
	})
	return nil
}

// StopRecording returns once the file is complete.
func (e *Engine) StopRecording(ctx context.Context) error {
	var r *recording
	if err := e.do(ctx, func() error {
		r = e.recording
		r.stop()
		return nil
	}); err != nil || r == nil {
		return err
	}
	<-r.done
	return e.do(ctx, func() error {
		if e.recording == r {
			e.finishRecording()
		}
		return nil
	})
}

func (r *recording) wantsPictures() bool { return r != nil && !r.stopped }

func (r *recording) stop() {
	if r != nil {
		r.stopped = true
		r.Stop()
	}
}

// finished is nil for no recording.
func (r *recording) finished() <-chan struct{} {
	if r == nil {
		return nil
	}
	return r.done
}

// see borrows the picture on show, and reports whether the status has changed. A recording does not
// begin with a card.
func (r *recording) see(f *frame.Frame, live bool, now time.Time) (changed bool) {
	if !r.wantsPictures() {
		return false
	}
	before := r.status
	if r.began.IsZero() && live && !now.Before(r.due) {
		r.began, r.status.State = now, RecordingOn
		r.filled.Store(true)
	}
	switch {
	case r.began.IsZero() && now.Sub(r.due) > cameraPatience:
		r.failure = errors.New("the camera gave no picture")
		r.stop()
	case r.began.IsZero():
		r.status.Seconds = max(int(math.Ceil(r.due.Sub(now).Seconds())), 0)
	case now.Sub(r.began) >= r.limit:
		r.stop()
	default:
		r.status.Seconds = int(now.Sub(r.began).Seconds())
		r.AddFrame(f, now)
	}
	return r.stopped || r.status != before
}

func (e *Engine) finishRecording() {
	r := e.recording
	e.recording = nil
	over := Recording{State: RecordingIdle, Sound: r.status.Sound}
	kept := "Nothing was recorded."
	if r.kept != "" {
		over.File, kept = r.kept, fmt.Sprintf("What there is so far is in %q.", r.kept)
		e.troubles.log.Info(fmt.Sprintf("recorded %q", r.kept))
	}
	if err := cmp.Or(r.failure, r.Err()); err != nil {
		err = fmt.Errorf("the recording has broken off: %w\n%s", err, kept)
		over.Problem, e.forgotten = err.Error(), time.After(5*time.Minute)
		e.troubles.report(topicRecording, err)
	}
	// In one step: the library's list leaves out a recording until the status says that it is over.
	e.board.update(func(s *Status) { s.Recording, s.Library = over, s.Library+1 })
}
