// Package offair remembers how the user has taken themselves off air: the camera's switch, the mute, and
// whatever stands in for the camera. The settings file alone cannot be relied on for that, since it can be
// slow, read-only, emptied or cut off.
package offair

import "github.com/virtualcam/virtualcam/internal/config"

// A State is all that must outlast a run. The zero value is on air.
type State struct {
	// SettingsFile is the one that the holds were last compared with.
	SettingsFile string
	// Holds has one for each of config.Switches.
	Holds [len(config.Switches)]Hold
	// Card means that a card, a freeze or a file stands in for the camera. CardText is that of a card.
	Card     bool
	CardText string
	Absence  Absence
}

// An Absence says that the card and the mute are those of Away, and what coming back undoes.
type Absence struct {
	Away     bool `json:"away"`
	Unmute   bool `json:"unmute"`
	KeepCard bool `json:"keep_card"`
}

// A Hold keeps a switch off, whatever the settings say, until the user switches it on.
type Hold struct {
	Off bool `json:"off"`
	// Saved means that the settings have said off too. Only then do they switch it on by saying on.
	Saved bool `json:"saved"`
	// Profile is the one that was chosen when they did.
	Profile string `json:"profile"`
}

// After returns the hold once some good settings are in force. This is the one rule by which the file can
// put the user live: it said off, and now says on, whole and under the same profile.
func (h Hold) After(r config.Result, s config.Switch) Hold {
	switch position := r.Position(s); {
	case position == config.SaidOff:
		return Hold{Off: true, Saved: true, Profile: r.Settings.Profile}
	case !h.Off, position == config.Unsaid:
		return h
	case h.Saved && !r.MayHaveLost(s) && r.Settings.Profile == h.Profile:
		return Hold{}
	default:
		return Hold{Off: true}
	}
}

// onAir reports whether there is nothing to remember.
func (s State) onAir() bool { return s == State{SettingsFile: s.SettingsFile} }

// For returns the state for a run with a settings file. What another file has switched off stays with that file.
func (s State) For(settingsFile string) State {
	for i, h := range s.Holds {
		if h.Saved && s.SettingsFile != settingsFile {
			s.Holds[i] = Hold{}
		}
	}
	s.SettingsFile = settingsFile
	return s
}

// Values returns the settings that say what is held off.
func (s State) Values() map[string]any {
	values := map[string]any{}
	for i, h := range s.Holds {
		if h.Off {
			values[config.Switches[i].Key] = config.Switches[i].Off
		}
	}
	return values
}

// NoteChange is for a command that has changed the settings while no daemon runs. The result is theirs afterwards.
func NoteChange(settingsFile string, values map[string]any, r config.Result) error {
	before := Load()
	if before.SettingsFile != "" && before.SettingsFile != settingsFile && !before.onAir() {
		return nil
	}
	state := before.For(settingsFile)
	for i, s := range config.Switches {
		if s.In(values) == config.SaidOn {
			state.Holds[i] = Hold{}
		}
		if r.Err() == nil {
			state.Holds[i] = state.Holds[i].After(r, s)
		}
	}
	if state == before.For(settingsFile) {
		return nil
	}
	return save(state)
}
