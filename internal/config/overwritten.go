package config

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

const (
	overwrittenName    = "profile-undo.json"
	overwrittenVersion = 1
)

// overwritten has the values that Set has replaced in a profile since it was chosen or saved, for Revert.
// It has a file of its own, so that a change touches only its own line in the settings.
type overwritten struct {
	Version int                    `json:"version"`
	File    string                 `json:"settings_file"`
	Profile string                 `json:"profile"`
	Values  map[string]replacement `json:"values"`
}

// A replacement has both values as the settings file writes them.
type replacement struct {
	Before any `json:"before"`
	After  any `json:"after"`
}

// overwrittenText returns nothing if the file is missing or cannot be read, which costs only the undo.
func (l Loader) overwrittenText() []byte {
	if l.StateFolder == "" {
		return nil
	}
	data, _ := os.ReadFile(filepath.Join(l.StateFolder, overwrittenName))
	return data
}

// noteChanges works out how the chosen profile has changed. A value that has since been edited by hand is
// the user's own again.
func (l Loader) noteChanges(r *Result) {
	var o overwritten
	profile, _ := r.profile(r.Settings.Profile)
	if json.Unmarshal(l.overwrittenText(), &o) == nil && o.Version == overwrittenVersion && o.File == l.Path && o.Profile == profile.Name {
		maps.DeleteFunc(o.Values, func(key string, v replacement) bool {
			return v.Before == nil || !profile.has(key) || Literal(profile.origins[key].value) != Literal(v.After)
		})
		r.overwritten = o
	}
	r.Changed = nil
	for _, key := range keys() {
		if _, replaced := r.overwritten.Values[key]; (replaced || r.unsaved.has(key)) && SwitchIndex(key) < 0 {
			r.Changed = append(r.Changed, key)
		}
	}
}

func (l Loader) saveOverwritten(o overwritten) error {
	path := filepath.Join(l.StateFolder, overwrittenName)
	if l.StateFolder == "" {
		return nil
	} else if len(o.Values) == 0 {
		return files.Remove(path)
	}
	o.Version, o.File = overwrittenVersion, l.Path
	data, err := json.MarshalIndent(o, "", "  ")
	if err != nil || slices.Equal(data, l.overwrittenText()) {
		return err
	}
	return files.Replace(path, data, 0o600)
}

// note keeps the first value that a key had.
func (o *overwritten) note(p Profile, key string, value any) {
	if o.Values == nil {
		o.Profile, o.Values = p.Name, map[string]replacement{}
	}
	before := p.origins[key].value
	if earlier, found := o.Values[key]; found {
		before = earlier.Before
	}
	o.Values[key] = replacement{before, value}
	if Literal(before) == Literal(value) {
		delete(o.Values, key)
	}
}

// undone returns a profile's settings with the earlier values.
func (o overwritten) undone(s Settings, checks *Checks) Settings {
	for key, v := range o.Values {
		if declared, known := find(key); known {
			_ = declared.assign(&s, v.Before, place{o.File, checks}) // it was good in the file
		}
	}
	return s
}
