package microphone

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/platform"
)

// ErrNone means that the source is auto, and that there is nothing to choose from.
var ErrNone = errors.New("no microphone is connected")

// sources returns what can be recorded without hearing Virtual Mic, each under the id to record
// it by: the microphones, the likeliest to be wanted first, and then the speakers' monitors.
func sources(s soundserver.Snapshot) (microphones, monitors []soundserver.Device) {
	loop := s.Downstream(soundserver.VirtualMicID)
	for _, d := range s.Devices {
		switch {
		case slices.Contains(loop, d.ID):
		case d.Kind == identity.Microphone:
			microphones = append(microphones, d)
		default:
			d.ID, d.Name = d.Monitor, "Monitor of "+d.Name
			monitors = append(monitors, d)
		}
	}
	// PulseAudio tells no priority. What somebody has plugged in beats what is built in.
	rank := func(d soundserver.Device) int { return min(len(d.Card), 1) + min(len(d.USB), 1) }
	slices.SortStableFunc(microphones, func(a, b soundserver.Device) int { return cmp.Or(b.Priority-a.Priority, rank(b)-rank(a)) })
	return microphones, monitors
}

// Inputs returns the microphones to choose from, by name.
func Inputs(s soundserver.Snapshot) []identity.Device {
	microphones, _ := sources(s)
	all := []identity.Device{}
	for _, d := range microphones {
		all = append(all, d.Device)
	}
	slices.SortFunc(all, func(a, b identity.Device) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return all
}

// Choose finds the source that a setting means. Auto is the server's default, or else the one that
// was before Virtual Mic became it. A source that is named has no stand-in, as the next microphone
// may be in another room.
func Choose(s soundserver.Snapshot, wanted, formerDefault string) (identity.Device, error) {
	microphones, monitors := sources(s)
	type rule struct {
		among   []soundserver.Device
		matches func(soundserver.Device) bool
	}
	named := func(id string) func(soundserver.Device) bool {
		return func(d soundserver.Device) bool { return strings.EqualFold(d.ID, id) }
	}
	rules := []rule{
		{microphones, named(wanted)}, {monitors, named(wanted)},
		{microphones, func(d soundserver.Device) bool { return d.Is(wanted) }},
		{microphones, func(d soundserver.Device) bool { return identity.Contains(d.Name, wanted) }},
	}
	if wanted == config.Auto {
		// A real speaker's monitor is the default only for want of a microphone, and would send a call its own sound.
		made := slices.DeleteFunc(slices.Clone(monitors), func(d soundserver.Device) bool { return d.Card != "" || d.ALSA })
		usual := slices.Concat(microphones, made)
		rules = []rule{{usual, named(s.DefaultSource)}, {usual, named(formerDefault)}, {microphones, func(soundserver.Device) bool { return true }}}
	}
	for _, r := range rules {
		if i := slices.IndexFunc(r.among, r.matches); i >= 0 {
			return r.among[i].Device, nil
		}
	}
	own := identity.Device{Kind: identity.Microphone, ID: soundserver.VirtualMicID, Name: platform.MicrophoneName}
	switch {
	case wanted == config.Auto:
		return identity.Device{}, ErrNone
	case own.Is(wanted), slices.ContainsFunc(s.Devices, func(d soundserver.Device) bool {
		return d.Monitor == wanted || d.Kind == identity.Microphone && d.Is(wanted)
	}):
		return identity.Device{}, fmt.Errorf("%q carries the sound of %s, which cannot be its own source", wanted, platform.MicrophoneName)
	}
	return identity.Device{}, fmt.Errorf("the microphone %q is not connected, or is hidden", wanted)
}

// LocalSource returns the id of the microphone of this computer that Virtual Mic takes, or "", and whether another
// would take its place.
func LocalSource(s soundserver.Snapshot, settings config.Microphone) (id string, replaceable bool) {
	if !settings.Enabled || config.IsPhone(settings.Source) {
		return "", false
	}
	source, _ := Choose(s, settings.Source, "") // one that is missing has no id
	return source.ID, settings.Source == config.Auto
}
