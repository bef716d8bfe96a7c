package tray

import (
	"fmt"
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
		source = filepath.Base(source)
		if strings.Contains(fmt.Sprint(s.Settings[key]), "://") {
			source = "Network camera"
		}
		items = append(items, item{label: source, checkable: true, checked: true})
	}
	return items
}

// background ends with the pictures, whose number changes, since a place in a menu cannot gain or lose its tick box.
func (d menuData) background(s api.State) []item {
	mode := func(label, value string) item {
		return option(label, s.Settings[api.KeyMode] == value, api.Settings{api.KeyMode: value})
	}
	own := slices.DeleteFunc(slices.Clone(s.Recent), func(b api.Background) bool { return b.Origin == api.OriginBuiltIn })
	return slices.Concat(
		[]item{present(s), mode("Show my room", api.Off), mode("Blur", api.ModeBlur), submenu("Blur strength", d.strengths(s)...), mode("Color", api.ModeColor)},
		backgrounds(s, own), backgrounds(s, d.scenes),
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
	amounts := []api.Choice{{Value: 0.0, Label: "Off"}, {Value: 0.3, Label: "A little"}, {Value: 0.6, Label: "More"}, {Value: 1.0, Label: "Most"}}
	zooms := []api.Choice{{Value: 1.0, Label: "Off"}, {Value: 1.25, Label: "1.25×"}, {Value: 1.5, Label: "1.5×"}, {Value: 2.0, Label: "2×"}}
	return []item{
		submenu("Profile", profiles(s)...),
		toggle("Follow me", s, "camera.follow"),
		toggle("Brighten in dim light", s, "camera.brighten"),
		toggle("Correct the color", s, "camera.auto_white_balance"),
		toggle("Reduce grain", s, "camera.denoise"),
		nameTag,
		submenu("Zoom", slider(s, "camera.zoom", zooms)...),
		submenu("Face light", slider(s, "camera.face_light", amounts)...),
		submenu("Touch-up", slider(s, "camera.touch_up", amounts)...),
		submenu("Outline quality", d.presets(s)...),
		submenu("Self-view grid", d.options(s, "self_view.grid")...),
		submenu("Grid in the call", d.options(s, "output.grid")...),
	}
}

// slider offers a few places on one. A value between them gets a line of its own.
func slider(s api.State, key string, places []api.Choice) (items []item) {
	for _, c := range places {
		items = append(items, option(c.Label, s.Settings[key] == c.Value, api.Settings{key: c.Value}))
	}
	return append(items, item{label: "As set in the dashboard", checkable: true, checked: true, hidden: slices.ContainsFunc(items, isChecked)})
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
