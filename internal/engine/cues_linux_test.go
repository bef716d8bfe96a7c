package engine

import (
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/internal/presence"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A client fetches a list once for each change in the status that bears on it. So the list must be
// final by the time that the change shows. These tests look at the earliest moment that a client could.

func TestARecordingIsOverWhenTheLibrarySaysThatItHasChanged(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput + "background.mode = 'off'\n")
	e := r.engine
	if err := e.Record(t.Context(), Take{Sound: new(false), Countdown: new(0)}); err != nil {
		t.Fatal(err)
	}
	var before, after Status
	Eventually(t, "it has recorded for a second", func() bool {
		before, _ = e.Status()
		return before.Recording.State == RecordingOn && before.Recording.Seconds > 0
	})
	err := e.do(t.Context(), func() error {
		e.recording.stop()
		<-e.recording.done
		e.finishRecording()
		after, _ = e.Status()
		return nil
	})
	if want := (Recording{State: RecordingIdle, File: before.Recording.File}); err != nil || after.Recording != want || after.Library != before.Library+1 {
		t.Errorf("the library went from %d to %d, with %+v: %v", before.Library, after.Library, after.Recording, err)
	}
}

func TestACallIsInTheHistoryBeforeTheStatusTellsOfIt(t *testing.T) {
	r := newRig(t, 0)
	l := light{Engine: r.newEngine(""), unsaved: make(chan struct{}, 1)}
	l.status = Status{Trusted: true, Watched: true, Output: "call.y4m"}
	l.status.Settings.History.Enabled = true
	defer l.hooks.Close()

	var updating sync.WaitGroup
	defer updating.Wait()
	l.board.mu.Lock()
	defer l.board.mu.Unlock()
	updating.Go(func() { l.update(presence.Sightings{}) })
	Eventually(t, "the history has the call", func() bool {
		sessions := Must(l.History().Read())
		return len(sessions) == 1 && sessions[0].App == "call.y4m"
	})
}
