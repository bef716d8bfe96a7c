package daemon

import (
	"context"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// phoneService lets paired devices in over the network.
type phoneService struct {
	*shared
	microphone *microphoneService
	hub        *relay.Hub
	server     *lan.Service

	// These belong to the daemon's goroutine.
	devices []relay.Device
	changed <-chan struct{}
}

func newPhoneService(s *shared, mic *microphoneService, spentOnPictures func(time.Duration)) *phoneService {
	folder := pairing.Folder()
	tap := func(hear func([]float32, time.Time)) func() { return mic.Tap(hear).Close }
	hub := relay.New(folder, tap, spentOnPictures)
	return &phoneService{shared: s, microphone: mic, hub: hub, server: lan.New(hub, folder, s.log)}
}

// Phones returns the paired devices, and the server that lets them in, once the newest settings are in force.
func (d *Daemon) Phones(ctx context.Context) (*pairing.Registry, *lan.Service) {
	d.Settle(ctx)
	return d.services.phones.hub.Registry, d.services.phones.server
}

func (p *phoneService) run(ctx context.Context) {
	p.server.Run(ctx, func(address lan.State, err error) {
		p.status.Update(func(s *Status) { s.PhoneAddress = address })
		p.troubles.Report(trouble.Phone, err)
	})
}

// configure also keeps the phone that is the source from other viewers, while the user is hidden or muted.
func (p *phoneService) configure(s config.Settings, trusted, userHidden bool) {
	s.Phone.Enabled = s.Phone.Enabled && trusted
	rules := relay.Rules{On: s.Phone.Enabled, Codec: s.Phone.Codec, Voice: s.Microphone.Enabled}
	if !s.Camera.Enabled || userHidden {
		rules.VideoBlocked = s.Camera.Source
	}
	if s.Microphone.Muted {
		rules.AudioBlocked = s.Microphone.Source
	}
	p.hub.Configure(rules)
	p.server.Configure(s.Phone)

	before := p.devices
	p.devices, p.changed = p.hub.Devices()
	var voices []microphone.Phone
	for _, device := range p.devices {
		if was, _ := pairing.Find(before, device.ID); len(device.Watching) > 0 && len(was.Watching) == 0 {
			p.log.Info(fmt.Sprintf("%q is watching over the network", device.Name))
		}
		if device.Role == pairing.Camera {
			voices = append(voices, microphone.Phone{Device: device.Device, Sounds: device.Feed != nil && device.Feed.Sound})
		}
	}
	p.microphone.UpdatePhones(voices)
}

// noteGridOnAir keeps a phone that is paired during a call from joining that call by itself.
func (p *phoneService) noteGridOnAir(source string, watched bool) {
	p.hub.Registry.GridOnAir.Store(source == pairing.Grid && watched)
}

// listen opens a phone's microphone.
func (p *phoneService) listen(source string) (microphone.Input, error) {
	voice, err := p.hub.Listen(source)
	if err != nil {
		return nil, err
	}
	return voice, nil
}
