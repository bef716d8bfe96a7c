package tray

import (
	"context"
	"fmt"
	"slices"

	"github.com/virtualcam/virtualcam/internal/api"
)

const (
	meterCells = 10
	// meterRate is the changes a second. A panel fetches the whole menu after each.
	meterRate = 2
)

func microphones(s api.State) []item {
	const key = api.KeyMicrophone
	source, _ := s.Settings[key].(string)
	auto := option("Automatic", source == api.Auto, api.Settings{key: api.Auto})
	if auto.checked && s.Microphone.Source != "" {
		auto.label += " (" + s.Microphone.Source + ")"
	}
	items := []item{auto}
	for _, d := range s.Microphone.Inputs {
		items = append(items, option(d.Name, !auto.checked && d.ID == s.Microphone.SourceID, api.Settings{key: d.ID}))
	}
	if !slices.ContainsFunc(items, isChecked) { // a monitor, or a microphone that is unplugged
		if i := slices.IndexFunc(s.Phones.Devices, func(d api.Phone) bool { return d.IsMicrophone }); i >= 0 {
			source = s.Phones.Devices[i].Name + " (not connected)"
		}
		items = append(items, item{label: source, checkable: true, checked: true})
	}
	return items
}

// noiseReduction has the switch and the strength in one list.
func (d menuData) noiseReduction(s api.State) []item {
	const power, strength = "microphone.denoise", "microphone.strength"
	on := s.Settings[power] == true
	items := []item{option("Off", !on, api.Settings{power: false})}
	for _, c := range d.choices[strength] {
		items = append(items, option(c.Label, on && s.Settings[strength] == c.Value, api.Settings{power: true, strength: c.Value}))
	}
	if !slices.ContainsFunc(items, isChecked) {
		items = append(items, item{label: fmt.Sprint(s.Settings[strength]), checkable: true, checked: true})
	}
	return items
}

// A muteNotifier tells the user once that they are speaking while muted, and takes that back when it is over.
type muteNotifier struct {
	desktop notifier
	shown   bool
}

func (n *muteNotifier) update(ctx context.Context, m api.Microphone) {
	if m.SpeakingMuted && !n.shown {
		_ = n.desktop.notify(ctx, noticeMuted, "You are muted", "The call cannot hear you. To be heard, unmute Virtual Mic in the tray or the dashboard.")
	} else if !m.SpeakingMuted && n.shown {
		n.desktop.withdraw(ctx, noticeMuted)
	}
	n.shown = m.SpeakingMuted
}
