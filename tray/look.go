package tray

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
)

func cameras(s api.State) []item {
	const key = api.KeySource
	source, _ := s.Settings[key].(string)
	items := []item{option("Automatic", source == api.Auto, api.Settings{key: api.Auto})}
	for _, c := range s.Cameras {
		items = append(items, option(c.Name, c.Selected, api.Settings{key: c.ID}))
	}
	items = append(items, phoneCameras(s)...)
	items = append(items, option("Screen", source == api.SourceScreen, api.Settings{key: api.SourceScreen}), option("Demo picture", source == api.SourceDemo, api.Settings{key: api.SourceDemo}))
	if !slices.ContainsFunc(items, isChecked) { // a file, or a camera that is unplugged
		label := filepath.Base(source)
		if strings.Contains(source, "://") {
			label = "Network camera"
		}
		items = append(items, item{label: label, checkable: true, checked: true})
	}
	return items
}

func (d menuData) background(s api.State) []item {
	const mostRecent = 8
	mode := func(label, value string) item {
		return option(label, s.Settings[api.KeyMode] == value, api.Settings{api.KeyMode: value})
	}
	own := slices.DeleteFunc(slices.Clone(s.Recent), func(b api.Background) bool { return b.Origin == api.OriginBuiltIn })
	return slices.Concat(
		[]item{mode("Blur", api.ModeBlur), mode("Show my room", api.Off), mode("Color", api.ModeColor), present(s), divider},
		padded(mostRecent, backgrounds(s, own)), backgrounds(s, d.scenes),
		section("Blur strength", d.strengths(s)...),
	)
}

func present(s api.State) item {
	on := s.Settings[api.KeyMode] == api.ModeScreen
	return item{label: "Present my screen", checkable: true, checked: on, keys: []string{api.KeyMode}, do: act(api.ActionPresent, !on)}
}

// strengths also switch the blur on, since that is what whoever clicks one wants to see.
func (d menuData) strengths(s api.State) (items []item) {
	const key = "background.strength"
	for _, c := range d.choices[key] {
		items = append(items, option(c.Label, s.Settings[key] == c.Value, api.Settings{key: c.Value, api.KeyMode: api.ModeBlur}))
	}
	return items
}

func backgrounds(s api.State, all []api.Background) (items []item) {
	mode, _ := s.Settings[api.KeyMode].(string)
	files, _ := s.Settings["background.file"].([]any)
	for _, b := range all {
		// Of several files, the newest of the recent backgrounds is the one that is shown.
		chosen := (mode == api.ModeImage || mode == api.ModeVideo) && slices.Contains(files, any(b.File)) && (len(files) == 1 || len(s.Recent) > 0 && s.Recent[0].File == b.File)
		items = append(items, option(b.Name, chosen, api.Settings{api.KeyMode: b.Mode, "background.file": b.File}))
	}
	return items
}

func (d menuData) look(s api.State) []item {
	nameTag := toggle("Show my name", s, "name_tag.enabled")
	nameTag.hidden = s.Settings["name_tag.name"] == "" && s.Settings["name_tag.second_line"] == "" && s.Settings["name_tag.logo"] == ""
	return slices.Concat(
		[]item{
			toggle("Follow me", s, "camera.follow"),
			switchBetween("Face light", s, "camera.face_light", 0.0, 0.5),
			toggle("Brighten in dim light", s, "camera.brighten"),
			toggle("Correct the color", s, "camera.auto_white_balance"),
			toggle("Reduce grain", s, "camera.denoise"),
			switchBetween("Touch-up", s, "camera.touch_up", 0.0, 0.4),
			nameTag,
			switchBetween("Grid in my self-view", s, "self_view.grid", api.Off, "thirds"),
			switchBetween("Grid in the call", s, "output.grid", api.Off, "thirds"),
		},
		section("Outline quality", d.presets(s)...),
		section("Profile", profiles(s)...),
	)
}

// switchBetween is a switch for a setting that has many values. The dashboard has the others.
func switchBetween(label string, s api.State, key string, off, usual any) item {
	if s.Settings[key] == off {
		return option(label, false, api.Settings{key: usual})
	}
	return option(label, true, api.Settings{key: off})
}

// presets says beside Automatic which one that has picked.
func (d menuData) presets(s api.State) []item {
	const key = "background.preset"
	items := d.options(s, key)
	picked := slices.IndexFunc(d.choices[key], func(c api.Choice) bool { return c.Value == s.Preset })
	if i := slices.IndexFunc(items, isChecked); i >= 0 && picked >= 0 && picked != i {
		items[i].label += " (" + d.choices[key][picked].Label + ")"
	}
	return items
}
