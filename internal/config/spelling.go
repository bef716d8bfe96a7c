package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/spelling"
)

// otherWords has what people call a setting, where that is not its name or its label. A word with a section counts
// only in that one.
var otherWords = map[string]string{
	KeyCardText:                 "brb message text away_text playback.card",
	KeySource:                   "webcam input camera.device camera.url camera.name camera.id camera.path",
	KeyMicrophone:               "mic microphone.device microphone.input microphone.name",
	KeyOutput:                   "loopback output.path output.name",
	KeyHide:                     "hidden",
	KeyMode:                     "effect background.enabled background.type",
	keyFile:                     "image video picture wallpaper background.path background.url",
	"background.strength":       "blur background.blur background.amount background.radius background.level",
	"camera.mirror":             "flip hflip",
	"camera.follow":             "autoframe auto_frame tracking",
	"camera.brighten":           "brightness exposure",
	"camera.denoise":            "low_light camera.noise",
	"camera.auto_white_balance": "white_balance awb",
	"camera.touch_up":           "retouch beauty",
	"output.width":              "resolution output.size camera.size",
	"output.height":             "height",
	"output.fps":                "fps",
	"microphone.denoise":        "noise noise_suppression noise_cancelling",
	"microphone.gain_db":        "microphone.volume",
	"microphone.auto_level":     "agc",
}

// otherSections has the same for sections.
var otherSections = map[string]string{"mic": "microphone", "audio": "microphone", "cam": "camera", "webcam": "camera", "video": "camera", "bg": "background", "blur": "background", "shortcuts": "hotkeys", "keys": "hotkeys"}

// nearestSection returns "" if none is close.
func nearestSection(typed string) string {
	if section, known := otherSections[typed]; known {
		return section
	}
	return spelling.Nearest(typed, append(sections(), hookTables...))
}

// nearestKey returns a key that is close in spelling or in meaning, or "".
func nearestKey(typed string) string {
	typed = strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(typed[:min(len(typed), maxKey)]))
	all := slices.Concat([]string{"version"}, keys(), hookTables)
	if near := spelling.Nearest(typed, all); near != "" && spelling.Slips(typed, near) <= 1 {
		return near
	}
	section, name, inSection := strings.Cut(typed, ".")
	if !inSection {
		section, name = "", typed
	}
	section = nearestSection(section)
	if near := spelling.Nearest(name, namesIn(section)); near != "" {
		return join(section, near)
	}
	for _, word := range []string{join(section, name), name} {
		for _, s := range schema {
			if slices.Contains(strings.Fields(otherWords[s.key]), word) {
				return s.key
			}
		}
	}
	// What is left is a label, or a name in the wrong section. It must leave no doubt.
	found := slices.DeleteFunc(slices.Clone(schema), func(s setting) bool {
		own, label := s.key[strings.IndexByte(s.key, '.')+1:], strings.ReplaceAll(strings.ToLower(s.label), " ", "_")
		return name != own && name != label && (len(name) < 5 || min(spelling.Slips(name, own), spelling.Slips(name, label)) > 1)
	})
	if within := slices.IndexFunc(found, func(s setting) bool { return strings.HasPrefix(s.key, section+".") }); within >= 0 {
		return found[within].key
	} else if len(found) == 1 || len(found) > 1 && !inSection {
		return found[0].key
	}
	return ""
}

// adviceOnKey returns what follows the words that a key is unknown.
func adviceOnKey(typed string) string {
	if near := nearestKey(typed); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	section, _, _ := strings.Cut(typed, ".")
	if names := namesIn(section); len(names) > 1 {
		return fmt.Sprintf("[%s] takes %s", section, either(names))
	}
	return "`virtualcam get` lists the keys"
}

// keys lists the settings.
func keys() (all []string) {
	for _, s := range schema {
		all = append(all, s.key)
	}
	return all
}

// namesIn lists the settings of a section, without its name.
func namesIn(section string) (names []string) {
	for _, key := range keys() {
		if name, within := strings.CutPrefix(key, section+"."); within {
			names = append(names, name)
		}
	}
	return names
}

// sections lists the names of the tables.
func sections() []string {
	names := slices.DeleteFunc(keys(), func(key string) bool { return key == keyProfile })
	for i, key := range names {
		names[i], _, _ = strings.Cut(key, ".")
	}
	return append(names, tableProfiles)
}
