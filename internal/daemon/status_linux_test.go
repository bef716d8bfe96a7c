package daemon

import (
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/sink"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A client fetches a list once for each change in the status that bears on it. So the list must be
// final by the time that the change shows. These tests look at the earliest moment that a client could.

func TestARecordingIsOverWhenTheLibrarySaysThatItHasChanged(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput + "background.mode = 'off'\n")
	d := r.daemon
	if err := d.Record(t.Context(), RecordRequest{Sound: new(false), Countdown: new(0)}); err != nil {
		t.Fatal(err)
	}
	var before, after Status
	Eventually(t, "it has recorded for a second", func() bool {
		before, _ = d.Status()
		return before.Recording.State == RecordingOn && before.Recording.Seconds > 0
	})
	err := d.do(t.Context(), func() error {
		d.sinks.recorder.Stop()
		<-d.recording.done
		d.finishRecording()
		after, _ = d.Status()
		return nil
	})
	if want := (Recording{State: RecordingIdle, File: before.Recording.File}); err != nil || after.Recording != want || after.Library != before.Library+1 {
		t.Errorf("the library went from %d to %d, with %+v: %v", before.Library, after.Library, after.Recording, err)
	}
}

func TestACallIsInTheHistoryBeforeTheStatusTellsOfIt(t *testing.T) {
	r := newRig(t, 0)
	d := r.newDaemon("")
	p := d.services.presence
	p.known = Status{Trusted: true, Output: "call.y4m", Watchers: []sink.Watcher{{Kind: sink.Stream, Name: "call.y4m"}}}
	p.known.Settings.History.Enabled = true
	defer p.hooks.hub.Close()

	var updating sync.WaitGroup
	defer updating.Wait()
	d.status.Update(func(*Status) { // Nothing else can change the status meanwhile.
		updating.Go(func() { p.update(presence.Sightings{}) })
		Eventually(t, "the history has the call", func() bool {
			sessions := Must(d.History().Read())
			return len(sessions) == 1 && sessions[0].App == "call.y4m"
		})
	})
}
