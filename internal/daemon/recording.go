package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/recorder"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

const (
	usualCountdown, longestCountdown = 3, 60 // seconds
	// longestRecording ends one that has been forgotten.
	longestRecording = 4 * time.Hour
	// recordingTroubleLife is how long a recording's failure is shown, since nothing else would end it.
	recordingTroubleLife = 5 * time.Minute
)

// A RecordRequest says how to record.
type RecordRequest struct {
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
	Notice  string // Why the last one was ended for the user. Else empty.
}

// A recording is a file that is being written. The recorder sink gives it its pictures.
type recording struct {
	encoder *recorder.Recorder
	path    string
	sound   bool
	endedBy string        // the kind of override that has ended it, or ""
	kept    string        // its file, or "" if nothing was recorded; set before done is closed
	done    chan struct{} // closed when the file is complete
}

// Record starts the countdown. The camera and the microphone are open from then on.
func (d *Daemon) Record(ctx context.Context, request RecordRequest) error {
	d.Settle(ctx)
	s := d.status.Now()
	countdown, sound := *cmp.Or(request.Countdown, new(usualCountdown)), *cmp.Or(request.Sound, new(true))
	switch {
	case countdown < 0 || countdown > longestCountdown:
		return fmt.Errorf("a countdown takes from 0 to %d seconds", longestCountdown)
	case request.Seconds < 0 || request.Seconds > longestRecording.Seconds():
		return fmt.Errorf("a recording takes at most %g hours", longestRecording.Hours())
	}
	if err := d.do(ctx, d.mayRecord); err != nil {
		return err
	}
	path, err := d.library.Begin(time.Now())
	if err != nil {
		return fmt.Errorf("cannot record: %w", err)
	}
	r := &recording{path: path, sound: sound, done: make(chan struct{})}
	limit := cmp.Or(config.Duration(request.Seconds), longestRecording)
	if r.encoder, err = recorder.Start(ctx, recorder.Options{Path: path, Size: s.Format.Size, FPS: s.Format.FPS, Sound: sound}); err == nil {
		if err = d.do(ctx, func() error { return d.startRecording(r, countdown, limit) }); err != nil {
			r.encoder.Stop()
			<-r.encoder.Done
		}
	}
	if err != nil {
		_ = os.Remove(path)
		return fmt.Errorf("cannot record: %w", err)
	}
	return nil
}

func (d *Daemon) mayRecord() error {
	switch {
	case d.recording != nil:
		return errors.New("a recording is already running")
	case !d.settings.trusted || !d.inForce().Camera.Enabled:
		return errors.New("the camera is off")
	case d.air.current != nil:
		return errors.New("something else is on air in place of the camera; stop that first")
	}
	return nil
}

func (d *Daemon) startRecording(r *recording, countdown int, limit time.Duration) error {
	if err := d.mayRecord(); err != nil {
		return err
	}
	d.troubles.Clear(trouble.Recording)
	d.recording = r
	d.sinks.recorder.Start(r.encoder, countdown, limit)
	d.tasks.Go(func() {
		defer close(r.done)
		if r.sound {
			defer d.services.microphone.Tap(r.encoder.AddSound).Close()
		}
		<-r.encoder.Done
		if item, err := d.library.Item(library.Recording, r.path); err == nil && item.Bytes > 0 && d.sinks.recorder.Progress().Began {
			r.kept = item.File
		} else {
			_ = os.Remove(r.path)
		}
	})
	return nil
}

// StopRecording returns once the file is complete.
func (d *Daemon) StopRecording(ctx context.Context) error {
	var r *recording
	if err := d.do(ctx, func() error {
		r = d.recording
		d.sinks.recorder.Stop()
		return nil
	}); err != nil || r == nil {
		return err
	}
	<-r.done
	return d.do(ctx, func() error {
		if d.recording == r {
			d.finishRecording()
		}
		return nil
	})
}

// interruptRecording ends a recording, since an override of some kind takes the camera's place.
func (d *Daemon) interruptRecording(kind string) {
	if d.recording != nil && d.recording.endedBy == "" {
		d.recording.endedBy = kind
	}
	d.sinks.recorder.Stop()
}

// completed is nil for no recording.
func (r *recording) completed() <-chan struct{} {
	if r == nil {
		return nil
	}
	return r.done
}

func (d *Daemon) describeRecording() Recording {
	progress := d.sinks.recorder.Progress()
	status := Recording{State: RecordingCountdown, Seconds: progress.Seconds, Sound: d.recording.sound, File: d.recording.path}
	if progress.Began {
		status.State = RecordingOn
	}
	return status
}

func (d *Daemon) finishRecording() {
	r, failure := d.recording, d.sinks.recorder.Progress().Err
	d.recording = nil
	d.sinks.recorder.Forget()
	over := Recording{State: RecordingIdle, Sound: r.sound}
	kept := "Nothing was recorded."
	if r.kept != "" {
		over.File, kept = r.kept, fmt.Sprintf("What was recorded is in your library, as “%s”.", filepath.Base(r.kept))
		d.log.Info(fmt.Sprintf("recorded %q", r.kept))
	}
	if r.endedBy != "" {
		cause := map[string]string{AirCard: "your card went up", AirFreeze: "you froze the picture", AirFile: "a file began to play"}[r.endedBy]
		over.Notice = "The recording ended because " + cause + ". " + kept
	}
	if err := cmp.Or(failure, r.encoder.Err()); err != nil {
		err = fmt.Errorf("the recording stopped early: %w\n%s", err, kept)
		over.Problem = err.Error()
		d.troubles.ReportFor(recordingTroubleLife, trouble.Recording, err)
	}
	// This is one step, since the library's list leaves out a recording until the status says that it is over.
	d.status.Update(func(s *Status) {
		s.Recording, s.Library = over, s.Library+1
		s.Watchers = slices.DeleteFunc(slices.Clone(s.Watchers), func(w sink.Watcher) bool { return w.Kind == sink.Recording })
	})
}
