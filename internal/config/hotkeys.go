package config

import (
	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
)

// HotKeyPrefix and an action's name make the key of its hot key.
const HotKeyPrefix = "hotkeys."

// HotKeys is the section [hotkeys].
type HotKeys struct{ Mute, Talk, Camera, Away, Present, NextProfile chord.Chord }

var hotKey = kind[chord.Chord]{`a key combination such as "Ctrl+Alt+M", or "" for none`, Form{Control: ControlHotKey}, func(value any, _ place) (chord.Chord, error) {
	text, isText := value.(string)
	if !isText {
		return chord.Chord{}, errNotAllowed
	}
	return chord.Parse(text)
}}

// checkHotKeys adds a problem for a key combination that two actions have.
func (r *Result) checkHotKeys() {
	owners := map[any]string{}
	for _, s := range schema {
		if s.form.Control != ControlHotKey {
			continue
		}
		keys := s.get(&r.Settings)
		if owner, taken := owners[keys]; taken && keys != "" {
			r.Problems = append(r.Problems, r.origins[s.key].saying("%s and %s both have %s; give each its own keys", owner, s.key, keys))
		}
		owners[keys] = s.key
	}
}
