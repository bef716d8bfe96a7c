package config

import (
	"maps"
	"slices"
	"strings"
)

// written returns a profile's values as the file has them.
func (p Profile) written() map[string]any {
	values := map[string]any{}
	for key, o := range p.origins {
		values[key] = o.value
	}
	return values
}

// writeUnsaved makes some values the unsaved changes of a profile, in place of those that the file had before.
func (d *Draft) writeUnsaved(before *Result, profile string, values map[string]any) (err error) {
	sameValue := func(a, b any) bool { return Literal(a) == Literal(b) }
	if len(values) > 0 && before.unsaved.Name == profile && maps.EqualFunc(values, before.unsaved.written(), sameValue) {
		return nil
	} else if before.unsaved.line > 0 {
		if d.text, err = remove(d.text, []string{tableUnsaved}); err != nil {
			return err
		}
	}
	if len(values) == 0 {
		return nil
	}
	values = maps.Clone(values)
	values[keyProfile] = profile
	for _, key := range keys() {
		if value, given := values[key]; given && err == nil {
			err = d.write([]string{tableUnsaved}, key, value)
		}
	}
	return err
}

// switchTo prepares for another profile, or for none. It returns the unsaved changes that the profile begins
// with: whatever is switched off stays off.
func (d *Draft) switchTo(r *Result, next Profile) (unsaved map[string]any, err error) {
	if next.Name != r.Settings.Profile {
		d.overwritten = overwritten{}
	}
	for key := range next.origins {
		if key == KeySource {
			d.loader.profileWinsSource = true
		} else if i := SwitchIndex(key); i < 0 || !Switches[i].IsOff(r.Settings) {
			d.dropFlag(key)
		}
	}
	unsaved = map[string]any{}
	for _, s := range Switches {
		if r.Position(s) != SaidOff {
			continue
		} else if next.has(s.Key) && !s.IsOff(next.alone) {
			unsaved[s.Key] = s.Off
		}
		if !s.IsOff(r.plain) {
			if err := d.write(nil, s.Key, s.Off); err != nil {
				return nil, err
			}
		}
	}
	return unsaved, nil
}

// inProfile reports whether SaveProfile takes a key. It leaves out the camera's switch, so that
// choosing a profile never turns the camera on, and what cannot change during a call.
func inProfile(key string) bool {
	return strings.HasPrefix(key, "background.") || strings.HasPrefix(key, "name_tag.") || strings.HasPrefix(key, "camera.") && key != KeyCamera ||
		key == "output.fit" || key == "output.grid"
}

// SaveProfile writes the present settings of the camera, the background and the name tag into a profile, which it makes if there
// is none of that name. It leaves out a source that a flag has given, which is only for this run.
//
// With choose, that profile is chosen next, and gets the other keys of the one that is chosen now too.
func (d *Draft) SaveProfile(name string, choose bool) error {
	if err := checkProfileName(name); err != nil {
		return err
	}
	r := d.result()
	if known, _ := r.profile(name); known.Name != "" {
		name = known.Name
	} else if word(name) == "none" || word(name) == "no profile" {
		// One that a file has already goes on working.
		return refusal("a profile cannot be named %s, because that means using no profile; choose another name", show(name))
	}
	chosen, _ := r.profile(r.Settings.Profile)
	for _, declared := range schema {
		key := declared.key
		wanted := inProfile(key) || choose && chosen.has(key) || name == chosen.Name && r.unsaved.has(key)
		fromFlag := key == KeySource && slices.Contains(r.Overridden, key)
		if wanted && !fromFlag && SwitchIndex(key) < 0 && r.LockOn(key) == nil {
			if err := d.write([]string{tableProfiles, name}, key, declared.form.Written(declared.get(&r.Settings))); err != nil {
				return err
			}
		}
	}
	switch {
	case name == chosen.Name:
		d.overwritten = overwritten{}
		return d.Revert()
	case !choose:
		return nil
	}
	if err := d.Revert(); err != nil {
		return err
	}
	return d.Set(map[string]any{keyProfile: name})
}

// Revert makes the chosen profile as it was when it was chosen or saved. It switches nothing on.
func (d *Draft) Revert() error {
	r := d.result()
	for _, key := range slices.Sorted(maps.Keys(d.overwritten.Values)) {
		if err := d.write([]string{tableProfiles, r.Settings.Profile}, key, d.overwritten.Values[key].Before); err != nil {
			return err
		}
	}
	d.overwritten = overwritten{}
	reverted, unsaved := d.result(), map[string]any{}
	profile, _ := reverted.profile(r.Settings.Profile)
	for _, s := range Switches {
		if off := s.IsOff(r.Settings); profile.has(s.Key) && s.IsOff(profile.alone) != off && r.inFile(s.Key) && (off || r.unsaved.has(s.Key)) {
			unsaved[s.Key] = off == s.Off
		}
	}
	return d.writeUnsaved(reverted, profile.Name, unsaved)
}

// DeleteProfile removes a profile's lines, and leaves the comments. If it is chosen, none is after.
func (d *Draft) DeleteProfile(name string) error {
	r := d.result()
	profile, err := r.profile(name)
	if err != nil {
		return err
	} else if profile.Name == "" {
		return refusal("there is no profile %s", show(name))
	}
	// A flag may have chosen another profile than the file has.
	if d.alone().Settings.Profile == profile.Name {
		if err := d.write(nil, keyProfile, ""); err != nil {
			return err
		}
	}
	if d.text, err = remove(d.text, []string{tableProfiles, profile.Name}); err != nil || r.Settings.Profile != profile.Name {
		return err
	}
	d.dropFlag(keyProfile)
	unsaved, err := d.switchTo(r, Profile{})
	if err != nil {
		return err
	}
	after := d.result()
	for _, key := range exposing(r.Settings, after.Settings) {
		declared, _ := find(key)
		unsaved[key] = declared.form.Written(declared.get(&r.Settings))
	}
	return d.writeUnsaved(after, after.Settings.Profile, unsaved)
}

// exposing lists the keys that must stay as they are, if a change of settings is not to show more of the user.
func exposing(before, after Settings) (keys []string) {
	if before.Camera.Source != after.Camera.Source {
		keys = append(keys, KeySource)
	}
	if mode := after.Background.Mode; mode != before.Background.Mode && (mode == ModeOff || mode == ModeScreen) {
		keys = append(keys, KeyMode, keyFile, "background.color", "background.strength")
	}
	if b, a := before.Camera, after.Camera; b.Zoom > 1 && after.Background.Mode == ModeOff && before.Background.Mode == ModeOff &&
		(a.Zoom != b.Zoom || a.Pan != b.Pan || a.Tilt != b.Tilt) {
		keys = append(keys, "camera.zoom", "camera.pan", "camera.tilt")
	}
	return keys
}
