package hiding

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/platform"
)

// AllCameras is the pattern that stands for the setting devices.only_virtual_cam.
const AllCameras = string(identity.Camera) + ":*"

// A ChangeRequest asks to hide some devices, or to show them again.
type ChangeRequest struct {
	Devices       []string // Entries, names, ids, USB ids or patterns. camera:* stands for devices.only_virtual_cam.
	All           bool     // For unhide: every device, and the list is emptied.
	Confirm       bool     // For hide: go ahead, though no device of a kind is left, or Virtual Mic loses its source.
	AnyMicrophone bool     // For hide: do not ask if Virtual Mic loses its source, as long as another microphone takes its place.
}

// A Refusal is a request that has changed nothing.
type Refusal struct {
	Reason string
	// Question means that it would be carried out with Confirm.
	Question bool
}

func (r Refusal) Error() string { return r.Reason }

func refuse(format string, values ...any) error {
	return Refusal{Reason: fmt.Sprintf(format, values...)}
}

// Save writes settings into the file, and returns once they are in force.
type Save func(values map[string]any) error

func hides(entry string) bool { return !strings.HasPrefix(entry, identity.Except) }

// Change changes the settings, and applies them.
//
// To hide, it adds to them, unless one of the devices cannot be hidden now. A request without devices
// is about those that they have already. To unhide a device that a pattern hides, it adds an exception.
func (f *Filter) Change(ctx context.Context, o ChangeRequest, hide bool, save Save) (Report, error) {
	patterns, err := config.Patterns(o.Devices)
	if err != nil {
		return Report{}, err
	} else if slices.ContainsFunc(patterns, func(pattern string) bool { return !hides(pattern) }) {
		return Report{}, refuse("%s marks an exception in the settings file; here, name the device itself", identity.Except)
	}
	// Once the settings are saved, a client that stops waiting must not leave it half done.
	p, end, err := f.begin(context.WithoutCancel(ctx), true)
	defer end()
	before := p.settings
	p.settings.Hide = slices.Clone(p.settings.Hide)
	if err == nil && hide {
		err = cmp.Or(p.each(patterns, p.add), p.check(patterns, o))
	} else if err == nil {
		err = p.unhide(patterns, o.All)
	}
	if err != nil {
		return Report{}, err
	}
	values := map[string]any{}
	if p.settings.OnlyVirtualCam != before.OnlyVirtualCam {
		values[config.KeyOnlyVirtualCam] = p.settings.OnlyVirtualCam
	}
	if !slices.Equal(p.settings.Hide, before.Hide) {
		list := []any{}
		for _, entry := range p.settings.Hide {
			list = append(list, entry)
		}
		values[config.KeyHide] = list
	}
	if len(values) > 0 {
		if err := save(values); err != nil {
			return Report{}, err
		}
	}
	clear(f.tries)
	f.damage = nil
	p.apply()
	return p.report(), nil
}

func (p *pass) each(patterns []string, edit func(pattern string, known []Device) error) error {
	known := p.devices()
	for _, pattern := range patterns {
		if err := edit(pattern, known); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) unhide(patterns []string, all bool) error {
	if all {
		p.settings = config.Devices{}
		return nil
	} else if len(patterns) == 0 {
		return refuse("name a device to show again, or ask for all")
	}
	err := p.each(patterns, p.remove)
	if !slices.ContainsFunc(p.settings.Hide, hides) {
		p.settings.Hide = nil
	}
	return err
}

func matching(pattern string, known []Device) []Device {
	return slices.DeleteFunc(slices.Clone(known), func(d Device) bool { return !d.Is(pattern) })
}

// drop removes the entries, or the exceptions, that mean nothing but what a pattern means.
func (p *pass) drop(mark, pattern string, known []Device) {
	p.settings.Hide = slices.DeleteFunc(p.settings.Hide, func(entry string) bool {
		if hides(entry) != (mark == "") {
			return false
		}
		entry = strings.TrimPrefix(entry, mark)
		meant := matching(entry, known)
		return identity.Matches(pattern, entry) || !identity.IsPattern(entry) && len(meant) > 0 && len(matching(pattern, meant)) == len(meant)
	})
}

func (p *pass) add(pattern string, known []Device) error {
	if strings.EqualFold(pattern, AllCameras) {
		if h := lacksHelper(); h.kind != none { // also with no camera connected, as the switch is for those to come
			return refuse("cameras cannot be hidden, so nothing was changed: %s", h.reason)
		}
		p.settings.OnlyVirtualCam = true
		return nil
	}
	p.drop(identity.Except, pattern, known)
	meant := matching(pattern, known)
	unlisted := func(d Device) bool { return !p.listed(d.Device) }
	if !slices.Contains(p.settings.Hide, pattern) && (len(meant) == 0 || identity.IsPattern(pattern) || slices.ContainsFunc(meant, unlisted)) {
		p.settings.Hide = append(p.settings.Hide, pattern)
	}
	if i := slices.IndexFunc(meant, unlisted); i >= 0 {
		return refuse("an exception in %s keeps %s from being hidden; take that out first", config.KeyHide, meant[i])
	}
	return nil
}

func (p *pass) remove(pattern string, known []Device) error {
	if strings.EqualFold(pattern, AllCameras) && p.settings.OnlyVirtualCam {
		p.settings.OnlyVirtualCam = false
		return nil
	}
	before, meant := len(p.settings.Hide), matching(pattern, known)
	p.drop("", pattern, known)
	if len(p.settings.Hide) == before && len(meant) == 0 {
		return refuse("no device, and no entry of %s, matches %q; `virtualcam devices` lists them", config.KeyHide, pattern)
	}
	for _, d := range meant {
		if d.Kind == identity.Camera && p.settings.OnlyVirtualCam {
			return refuse("%s hides every camera; switch that off first", config.KeyOnlyVirtualCam)
		} else if p.listed(d.Device) {
			p.settings.Hide = append(p.settings.Hide, identity.Except+d.Entry)
		}
	}
	return nil
}

// check refuses what would not work, and asks before the last of a kind goes, or the source of Virtual Mic.
func (p *pass) check(patterns []string, o ChangeRequest) error {
	all := p.devices()
	var question, voice string
	var replaceable bool
	if p.VoiceSource != nil {
		voice, replaceable = p.VoiceSource(p.sound)
	}
	for _, d := range all {
		meant := slices.ContainsFunc(patterns, d.Is)
		named := slices.ContainsFunc(patterns, func(pattern string) bool { return !identity.IsPattern(pattern) && d.Is(pattern) })
		switch {
		case d.Hidden:
		case (d.obstacle.kind == cannot || d.obstacle.kind == inUse) && (meant && d.Listed || named):
			return refuse("%s cannot be hidden, so nothing was changed: %s", d, d.Note)
		case d.obstacle.kind == last && (meant || len(patterns) == 0):
			question = fmt.Sprintf("no %s would be left for calls", d.Kind)
		case d.Kind == identity.Microphone && d.ID == voice && d.Listed && meant && !replaceable:
			question = cmp.Or(question, fmt.Sprintf("%s would be silent, since %s is its source", platform.MicrophoneName, d))
		case d.Kind == identity.Microphone && d.ID == voice && d.Listed && meant && !o.AnyMicrophone:
			question = cmp.Or(question, fmt.Sprintf("%s would lose its source, %s, and take another microphone", platform.MicrophoneName, d))
		case d.Kind == identity.Camera && d.Listed && meant && !hasVirtualCam() &&
			!slices.ContainsFunc(all, func(other Device) bool { return other.Kind == identity.Camera && !other.Listed }):
			question = fmt.Sprintf("no camera would be left for calls, as %s is not set up", platform.CameraName)
		}
	}
	if !o.Confirm && question != "" {
		return Refusal{question, true}
	}
	for _, d := range all {
		sameKindStays := slices.ContainsFunc(all, func(other Device) bool { return other.Kind == d.Kind && !other.Listed })
		if o.Confirm && d.Kind != identity.Camera && !sameKindStays && !p.agreed(d.Device) {
			p.journal.Agreed = append(p.journal.Agreed, d.Device)
		}
	}
	return nil
}
