package hiding

import (
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// A profile of an ALSA card is named by its parts, as in output:analog-stereo+input:analog-stereo.
// Other cards have names of their own, and can only be switched off whole.
const profileOff = "off"

func (p *pass) card(name string) (soundserver.Card, bool) {
	if i := slices.IndexFunc(p.sound.Cards, func(c soundserver.Card) bool { return c.Name == name }); i >= 0 {
		return p.sound.Cards[i], true
	}
	return soundserver.Card{}, false
}

func part(kind identity.Kind, mapping string) string {
	if kind == identity.Speaker {
		return "output:" + mapping
	}
	return "input:" + mapping
}

func parts(profile string) []string {
	if profile == profileOff {
		return nil
	}
	return slices.Sorted(strings.SplitSeq(profile, "+"))
}

// profileOf returns the profile with just some parts, or "".
func profileOf(card soundserver.Card, wanted []string) string {
	slices.Sort(wanted)
	for _, profile := range card.Profiles {
		if slices.Equal(parts(profile), wanted) {
			return profile
		}
	}
	return ""
}

// profileWithout returns the profile that leaves out some of the card's devices and no other, or "".
func (p *pass) profileWithout(card soundserver.Card, leaving func(soundserver.Device) bool) string {
	wanted, anyStays := parts(card.Profile), false
	for _, d := range p.sound.Devices {
		if d.Card != card.Name {
			continue
		} else if !leaving(d) {
			anyStays = true
		} else if i := slices.Index(wanted, part(d.Kind, d.Mapping)); i >= 0 {
			wanted = slices.Delete(wanted, i, i+1)
		} else {
			wanted = append(wanted, "no part is named for it")
		}
	}
	if !anyStays {
		wanted = nil
	}
	return profileOf(card, wanted)
}

// profileWith returns the profile that adds a device to the card's present ones, or "".
func profileWith(card soundserver.Card, r record) string {
	profile := profileOf(card, append(parts(card.Profile), part(r.Kind, r.Mapping)))
	if profile == "" && card.Profile == profileOff {
		return profileOf(card, parts(r.Profile))
	}
	return profile
}
