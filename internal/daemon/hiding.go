package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// hidingDelay lets the devices of a card, or of a server that starts, all appear before any is judged.
	hidingDelay = 300 * time.Millisecond
	// hidingRetry is the time between passes while a device is not as the settings have it.
	hidingRetry = 20 * time.Second
)

// hidingService keeps the devices hidden that the settings list.
type hidingService struct {
	*shared
	filter  *hiding.Filter
	changed latest.Signal // of the devices or the settings
}

func newHidingService(s *shared) *hidingService {
	return &hidingService{s, &hiding.Filter{
		Folder:   platform.StateDir(),
		Settings: func() config.Devices { return s.status.Now().Settings.Devices },
		Cameras:  func() []devices.Camera { return s.status.Now().otherCameras() },
		VoiceSource: func(server soundserver.Snapshot) (string, bool) {
			status := s.status.Now()
			id, replaceable := microphone.LocalSource(server, status.Settings.Microphone)
			if replaceable { // The one in use may be the default from before Virtual Mic became the default.
				id = status.Microphone.SourceID
			}
			return id, replaceable
		},
		OnReport: func(r hiding.Report) {
			s.status.Update(func(status *Status) { status.Devices = r.Devices })
			s.troubles.Report(trouble.Devices, errors.Join(r.Trouble, r.Damage))
		},
	}, latest.NewSignal()}
}

// run changes nothing while the settings are unknown.
func (h *hidingService) run(ctx context.Context) {
	for {
		pass := h.filter.Inspect
		if h.status.Now().Trusted {
			pass = h.filter.Apply
		}
		var retry <-chan time.Time
		if report := pass(ctx); !report.Settled() {
			retry = time.After(hidingRetry)
		}
		select {
		case <-h.changed:
		case <-retry:
		case <-ctx.Done():
		}
		if !latest.Pause(ctx, hidingDelay) {
			return
		}
	}
}

// Hide hides devices, or shows them again, and saves that in the settings.
func (d *Daemon) Hide(ctx context.Context, request hiding.ChangeRequest, hide bool) error {
	if !d.status.Now().Trusted {
		return hiding.Refusal{Reason: "nothing was changed: the settings file has an error; fix that first"}
	}
	save := func(values map[string]any) error { return d.Set(ctx, values, config.Options{}) }
	_, err := d.services.hiding.filter.Change(ctx, request, hide, save)
	return err
}
