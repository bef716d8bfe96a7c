package daemon

import (
	"context"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// microphoneService runs Virtual Mic.
type microphoneService struct {
	*shared
	*microphone.Microphone
	listenersChanged latest.Signal // when the first app comes, or the last one goes
	onLeft           func()
}

// Microphone returns Virtual Mic, for its meters.
func (d *Daemon) Microphone() *microphone.Microphone { return d.services.microphone.Microphone }

// configure holds from the next block of sound on. The mute comes first, so that the end of a file which has
// replaced the voice cannot let the voice through.
func (m *microphoneService) configure(settings config.Microphone, trusted bool, extras microphone.Extras) {
	settings.Muted = settings.Muted || !trusted
	m.Configure(settings)
	m.SetExtras(extras)
}

func (m *microphoneService) run(ctx context.Context) {
	if leftBehind := m.Run(ctx, m.publish); leftBehind && m.onLeft != nil {
		m.onLeft()
	}
}

func (m *microphoneService) publish(status microphone.Status, err error) {
	hadListeners := len(m.status.Now().Microphone.Listeners) > 0
	m.status.Update(func(s *Status) { s.Microphone = status })
	if hadListeners != (len(status.Listeners) > 0) {
		m.listenersChanged.Notify()
	}
	m.troubles.Report(trouble.Microphone, err)
}
