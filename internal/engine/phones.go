package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// phones is the engine's side of the paired devices.
type phones struct {
	hub     *relay.Hub
	service *lan.Service

	// These belong to the engine's goroutine.
	devices []relay.Device
	changed <-chan struct{}
}

func (e *Engine) newPhones() phones {
	folder := pairing.Folder()
	tap := func(hear func([]float32, time.Time)) func() { return e.microphone.Tap(hear).Close }
	hub := relay.New(folder, tap, func(spent time.Duration) { e.meter.add(time.Now(), stagePreview, spent) })
	return phones{hub: hub, service: lan.New(hub, folder, e.troubles.log)}
}

// Phones returns the paired devices, and the service that lets them in, once the newest settings are in force.
func (e *Engine) Phones(ctx context.Context) (*pairing.Registry, *lan.Service) {
	e.Settle(ctx)
	return e.phones.hub.Registry, e.phones.service
}

// SettlePhones returns once the status shows what has been done to the devices.
func (e *Engine) SettlePhones(ctx context.Context) { _ = e.do(ctx, func() error { return nil }) }

// reconcilePhones is before the status is published, so that what it says is off, is off.
func (e *Engine) reconcilePhones(s config.Settings) {
	s.Phone.Enabled = s.Phone.Enabled && e.trusted
	rules := relay.Rules{On: s.Phone.Enabled, Codec: s.Phone.Codec, Voice: s.Microphone.Enabled}
	if !s.Camera.Enabled || e.act != nil && e.act.kind != AirFile {
		rules.VideoBlocked = s.Camera.Source
	}
	if s.Microphone.Muted {
		rules.AudioBlocked = s.Microphone.Source
	}
	p := &e.phones
	p.hub.Configure(rules)
	p.service.Configure(s.Phone)
	before := p.devices
	p.devices, p.changed = p.hub.Devices()
	for _, d := range p.devices {
		if was, _ := pairing.Find(before, d.ID); len(d.Watching) > 0 && len(was.Watching) == 0 {
			e.troubles.log.Info(fmt.Sprintf("%q is watching over the network", d.Name))
		}
	}
	e.microphone.UpdatePhones(voices(p.devices))
}

// admitPhones is told the settings that a client has set. To choose a source lets in the cameras that wait for it.
func (e *Engine) admitPhones(values map[string]any) {
	for _, key := range []string{config.KeySource, config.KeyMicrophone} {
		if source, _ := config.FromCommandLine(key, fmt.Sprint(values[key])); values[key] != nil && config.IsPhone(fmt.Sprint(source)) {
			if err := e.phones.hub.Registry.Choose(fmt.Sprint(source)); err != nil {
				e.troubles.log.Warn(err.Error())
			}
		}
	}
}

func voices(devices []relay.Device) (all []microphone.Phone) {
	for _, d := range devices {
		if d.Role == pairing.Camera {
			all = append(all, microphone.Phone{Device: d.Device, Sounds: d.Feed != nil && d.Feed.Sound})
		}
	}
	return all
}

func (e *Engine) listenToPhone(source string) (microphone.Input, error) {
	voice, err := e.phones.hub.Listen(source)
	if err != nil {
		return nil, err
	}
	return voice, nil
}

func (p *phones) watchOutput() bool {
	return slices.ContainsFunc(p.devices, relay.Device.WatchesOutput)
}

// content is a camera's unless the feed is known to be a screen. The grid is fitted already, and has no one person who could be away.
func (p *phones) content(source string) content {
	switch d, _ := pairing.Find(p.devices, source); {
	case source == pairing.Grid:
		return heldContent
	case d.Feed != nil && d.Feed.Screen:
		return finalContent
	}
	return roomContent
}

// open runs on a feed's goroutine.
func (p *phones) open(o order, choice *choice, options capture.Options) (capture.Source, error) {
	devices, _ := p.hub.Devices()
	if d, err := pairing.Find(devices, o.source); err == nil {
		choice.name = d.Name
	} else if o.source == pairing.Grid {
		choice.name = "grid of phones"
	}
	return p.hub.Source(o.source, o.content == finalContent, options)
}

var (
	cardNoPhone     = card.Card{Title: "Phone not connected", Hint: "The picture returns when it is."}
	cardPhoneSilent = card.Card{Title: "No picture from the phone", Hint: "Trying again."}
)

func cardForPhone(err error) card.Card {
	switch {
	case errors.Is(err, relay.ErrVideoOff):
		return cardOff
	case errors.Is(err, relay.ErrGone), errors.Is(err, relay.ErrOff), errors.Is(err, relay.ErrNoFeeds), errors.Is(err, pairing.ErrUnknown), errors.Is(err, pairing.ErrWaiting):
		return cardNoPhone
	}
	return cardPhoneSilent
}

func (e *Engine) publishPhones(state lan.State, trouble error) {
	e.board.update(func(s *Status) { s.Reach = state })
	e.troubles.report(topicPhone, trouble)
}

// viewerStreams makes presence of the viewers.
func (s Status) viewerStreams() (streams []presence.Stream) {
	for _, d := range s.Phones {
		for _, w := range d.Watching {
			stream := presence.Stream{Kind: identity.Camera, Device: w.Name, App: d.Name + " (" + string(d.Role) + ")", Aliases: []string{d.Name}}
			streams = append(streams, stream)
			if w.Sound {
				stream.Kind = identity.Microphone
				streams = append(streams, stream)
			}
		}
	}
	return streams
}
