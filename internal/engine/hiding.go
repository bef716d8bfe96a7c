package engine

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
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// gather lets the devices of a card, or of a server that starts, all appear before any is judged.
	gather = 300 * time.Millisecond
	// retryHiding is the time between passes while a device is not as the settings have it.
	retryHiding = 20 * time.Second
)

func (e *Engine) newFilter() *hiding.Filter {
	return &hiding.Filter{
		Folder: platform.StateDir(),
		Settings: func() config.Devices {
			s, _ := e.Status()
			return s.Settings.Devices
		},
		Cameras: func() []devices.Camera {
			s, _ := e.Status()
			return s.otherCameras()
		},
		VoiceSource: func(server soundserver.Snapshot) (string, bool) {
			s, _ := e.Status()
			id, replaceable := microphone.LocalSource(server, s.Settings.Microphone)
			if replaceable { // which may be the default from before Virtual Mic became it
				id = s.Microphone.SourceID
			}
			return id, replaceable
		},
		OnReport: func(r hiding.Report) {
			e.board.update(func(s *Status) { s.Devices = r.Devices })
			e.troubles.report(topicDevices, errors.Join(r.Trouble, r.Damage))
		},
	}
}

// keepHidden changes nothing while the settings are unknown.
func (e *Engine) keepHidden(ctx context.Context, stirred <-chan struct{}) {
	for {
		pass := e.filter.Inspect
		if s, _ := e.Status(); s.Trusted {
			pass = e.filter.Apply
		}
		var retry <-chan time.Time
		if report := pass(ctx); !report.Settled() {
			retry = time.After(retryHiding)
		}
		select {
		case <-stirred:
		case <-retry:
		case <-ctx.Done():
		}
		if !latest.Pause(ctx, gather) {
			return
		}
	}
}

// Hide hides devices, or shows them again, and saves that in the settings.
func (e *Engine) Hide(ctx context.Context, order hiding.ChangeRequest, hide bool) error {
	if s, _ := e.Status(); !s.Trusted {
		return hiding.Refusal{Reason: "nothing was changed: the settings file has a mistake to mend first"}
	}
	_, err := e.filter.Change(ctx, order, hide, func(values map[string]any) error { return e.Set(ctx, values, config.Options{}) })
	return err
}
