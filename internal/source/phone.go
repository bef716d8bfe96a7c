package source

import (
	"context"
	"errors"
	"strings"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

var (
	cardNoPhone     = card.Card{Title: "Phone not connected", Hint: "The picture returns when the phone reconnects."}
	cardPhoneSilent = card.Card{Title: "No picture from the phone", Hint: "Trying again."}
)

// phoneProvider gives one paired phone's feed, or the grid of them all.
var phoneProvider = Provider{
	Claims:    claimsPhone,
	Normalize: config.PhoneSource,
	Describe:  describePhone,
	Open:      openPhone,
	Explain:   explainPhone,
	Slow:      Advice{"the phone", "Phones slow down in dim light, when they are hot, and on weak Wi-Fi. Add light, or move nearer to the router."},
	CheckIdle: checkPhone,
	OnChange:  admitPhones,
}

func claimsPhone(text string) bool { return config.IsPhone(strings.TrimSpace(text)) }

// describePhone takes a feed for a camera unless it is known to be a screen. The grid is fitted already, and has no
// one person who could be away.
func describePhone(r *Registry, text string, _ config.Settings) Description {
	phones, _ := r.Phones.Devices()
	switch d, _ := pairing.Find(phones, text); {
	case text == pairing.Grid:
		return Description{Content: FittedRoom}
	case d.Feed != nil && d.Feed.Screen:
		return Description{Content: Finished}
	}
	return Description{}
}

func openPhone(_ context.Context, s *Session, options capture.Options) (capture.Source, error) {
	hub := s.registry.Phones
	phones, _ := hub.Devices()
	if d, err := pairing.Find(phones, s.Text); err == nil {
		s.Name = d.Name
	} else if s.Text == pairing.Grid {
		s.Name = "grid of phones"
	}
	return hub.Source(s.Text, s.Content == Finished, options)
}

func explainPhone(_ *Session, err error) Failure {
	switch {
	case errors.Is(err, relay.ErrVideoOff):
		return Failure{Card: card.CameraOff, Retry: usualRetry, Intended: true}
	case errors.Is(err, relay.ErrGone), errors.Is(err, relay.ErrOff), errors.Is(err, relay.ErrNoFeeds),
		errors.Is(err, pairing.ErrUnknown), errors.Is(err, pairing.ErrWaiting):
		return Failure{Card: cardNoPhone, Retry: usualRetry}
	}
	return Failure{Card: cardPhoneSilent, Retry: usualRetry}
}

// checkPhone says nothing of a phone that is only not connected, which is usual between calls.
func checkPhone(r *Registry, idle Idle) {
	if idle.Settings.Enabled && idle.Trusted {
		r.Troubles.Report(trouble.Source, r.Phones.Check(idle.Settings.Source))
	} else {
		r.Troubles.Clear(trouble.Source)
	}
}

// admitPhones lets in the phones that were waiting to be chosen as the source of the picture or the voice.
func admitPhones(r *Registry, values map[string]any) {
	for _, key := range []string{config.KeySource, config.KeyMicrophone} {
		text, _ := values[key].(string)
		if !claimsPhone(strings.ToLower(text)) {
			continue
		}
		chosen, err := config.PhoneSource(text)
		if err == nil {
			err = r.Phones.Registry.Choose(chosen)
		}
		if err != nil {
			r.Log.Warn(err.Error())
		}
	}
}
