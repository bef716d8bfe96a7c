package daemon

import (
	"context"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/retention"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

// historyService saves the sessions that presence has seen, and deletes old ones.
type historyService struct {
	*shared
	limits   *limits
	recorder *history.Recorder
	unsaved  latest.Signal
}

func newHistoryService(s *shared, limits *limits) *historyService {
	return &historyService{s, limits, &history.Recorder{File: history.File{Folder: platform.StateDir()}}, latest.NewSignal()}
}

// History returns the time in calls.
func (d *Daemon) History() *history.Recorder { return d.services.history.recorder }

func (h *historyService) run(ctx context.Context) {
	ticks := time.Tick(retention.Grace)
	for {
		select {
		case <-ctx.Done():
			return
		case <-h.unsaved:
		case <-ticks:
		}
		h.save()
	}
}

// note records nothing while the settings are unknown, as they may say not to.
func (h *historyService) note(s Status, now time.Time, sessions []history.Session) {
	if h.recorder.Note(now, sessions, s.Trusted && s.Settings.History.Enabled) {
		h.unsaved.Notify()
	}
}

func (h *historyService) save() {
	if s := h.status.Now(); s.Trusted {
		err := h.recorder.Save(h.now(), h.daysToKeep(s))
		if err != nil {
			err = fmt.Errorf("the history is not saved: %w", err)
		}
		h.troubles.Report(trouble.History, err)
	}
}

// daysToKeep takes a history that spans more days than the settings allow as a sign that the user once chose
// to keep more.
func (h *historyService) daysToKeep(s Status) int {
	wanted := s.Settings.History.KeepDays
	return h.limits.inForce(s, config.KeyKeepDays, wanted, func() int {
		sessions, err := h.recorder.File.Read()
		if err != nil || len(sessions) == 0 {
			return 0
		}
		newest := sessions[len(sessions)-1].Start
		if s.loaded.Partial {
			newest = h.now()
		}
		if sessions[0].End.AddDate(0, 0, wanted+1).Before(newest) {
			return history.MaxDays
		}
		return 0
	})
}
