package tray

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/platform"
)

// An item is a line of the menu. One with neither an action nor children is greyed.
type item struct {
	label     string // "" for a dividing line
	checkable bool
	checked   bool
	hidden    bool
	do        action
	keys      []string // the settings that do changes
	slow      bool     // do may wait for the sound server or a file
	dialog    bool     // do waits for the user
	urgent    bool     // do takes the user off air, and so waits for no other click
	goesLive  bool     // do is dropped if an urgent click overtakes it
	children  []item
}

// menuData is what the menu needs besides the state.
type menuData struct {
	choices     map[string][]api.Choice
	scenes      []api.Background
	recentItems []api.LibraryItem // fetched again when the library changes
}

func fetchMenuData(ctx context.Context, client *api.Client) (menuData, error) {
	schema, err := client.Schema(ctx)
	if err != nil {
		return menuData{}, err
	}
	f := menuData{choices: map[string][]api.Choice{}}
	for _, d := range schema.Settings {
		f.choices[d.Key] = d.Choices
	}
	list, err := client.Backgrounds(ctx)
	f.scenes = slices.DeleteFunc(list.Backgrounds, func(b api.Background) bool { return b.Origin != api.OriginBuiltIn })
	return f, err
}

// set leaves the chosen profile as it was saved.
func set(values api.Settings) action {
	return func(ctx context.Context, client *api.Client) error {
		_, err := client.SetWith(ctx, values, api.ChangeOptions{Unsaved: true})
		return err
	}
}

func option(label string, chosen bool, values api.Settings) item {
	return item{label: label, checkable: true, checked: chosen, do: set(values), keys: slices.Collect(maps.Keys(values)), urgent: values.SwitchesOff()}
}

func toggle(label string, s api.State, key string) item {
	on := s.Settings[key] == true
	return option(label, on, api.Settings{key: !on})
}

// menu has the same lines at its top level for every state. A click asks for what its line shows,
// and never for the opposite of whatever holds by then.
func (d menuData) menu(s api.State, level api.Level) []item {
	trouble := item{label: "Trouble", hidden: len(s.Troubles) == 0, do: openDashboard}
	if !trouble.hidden {
		trouble.label = "⚠ " + s.Troubles[0].Title + "…"
	}
	// The number is left out, so that the menu is not redrawn each time it moves.
	rate := item{label: "Frame rate: " + s.Rate.State}
	if s.Settings["connection.simulate"] != api.Off && s.Rate.State == api.RateOK {
		rate.label = "Frame rate: breaking up on purpose"
	} else if s.Rate.Cause != "" {
		rate = item{label: "⚠ " + strings.SplitN(s.Rate.Summary, ",", 2)[0] + "…", do: openDashboard}
	}
	recent := backgrounds(s, s.Recent)
	if len(recent) == 0 {
		recent = []item{{label: "None yet", checkable: true}}
	}
	dashboard := item{label: "Open dashboard"}
	if s.Dashboard != "" {
		dashboard.do = openDashboard
	}
	return greyLocked(s, slices.Concat([]item{{label: s.Summary}, viewers(s)}, onAir(s), []item{
		rate,
		trouble,
		{},
		toggle("Camera on", s, api.KeyCamera),
		{label: "Camera", children: cameras(s)},
		toggle("Follow me", s, "camera.follow"),
		toggle("Brighten", s, "camera.brighten"),
		{label: "In place of the camera", children: d.overrides(s)},
		{label: "Record", children: d.recordings()},
		d.badConnection(s),
		{},
		{label: s.Microphone.Summary},
		{label: "Level " + level.Bar(meterCells), hidden: !s.Microphone.Open},
		toggle("Mute", s, api.KeyMuted),
		{label: "Microphone", children: microphones(s)},
		{label: "Noise reduction", children: d.noiseReduction(s)},
		{},
		{label: "Background", children: d.modes(s)},
		{label: "Blur strength", children: d.strengths(s)},
		{label: "Recent backgrounds", children: recent},
		{label: "Preset", children: d.presets(s)},
		{label: "Profile", children: profiles(s)},
		{},
		{label: "Self-view grid", children: d.options(s, "self_view.grid")},
		{label: "Grid in the call", children: d.options(s, "output.grid")},
		{},
		busyLight(s),
		phoneSwitch(s),
		onlyVirtualCam(s),
		{label: "Hide devices", children: hiddenDevices(s)},
		{},
		dashboard,
		{label: "Start at login", checkable: true, checked: s.Autostart, do: func(ctx context.Context, client *api.Client) error {
			_, err := client.SetAutostart(ctx, !s.Autostart)
			return err
		}},
		{label: "Quit", do: func(ctx context.Context, client *api.Client) error { return client.Quit(ctx) }},
	}))
}

func greyLocked(s api.State, items []item) []item {
	for i, line := range items {
		greyLocked(s, line.children)
		if slices.ContainsFunc(line.keys, func(key string) bool { return slices.Contains(s.Locked, key) }) {
			items[i].label, items[i].do = "🔒 "+line.label, nil
		}
	}
	return items
}

// busyLight names an override in its label, since one that is forgotten makes the light wrong.
func busyLight(s api.State) item {
	const key = "presence.override"
	choice := func(label, value string) item {
		return option(label, s.Settings[key] == value, api.Settings{key: value})
	}
	light := item{label: "Busy light: " + s.Presence.State, children: []item{
		choice("Automatic", api.Auto), choice("Always busy", api.Busy), choice("Always idle", api.Idle),
	}}
	if !light.children[0].checked {
		light.label += ", set by hand"
	}
	return light
}

func (d menuData) options(s api.State, key string) (items []item) {
	for _, c := range d.choices[key] {
		items = append(items, option(c.Label, s.Settings[key] == c.Value, api.Settings{key: c.Value}))
	}
	return items
}

func (d menuData) presets(s api.State) []item {
	const key = "background.preset"
	items := d.options(s, key)
	if i := slices.IndexFunc(items, isChecked); i >= 0 && s.Settings[key] == api.Auto && s.Preset != "" && s.Preset != api.Auto {
		items[i].label += " (" + s.Preset + ")"
	}
	return items
}

func isChecked(i item) bool { return i.checked }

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

func (d menuData) modes(s api.State) []item {
	const key = "background.mode"
	mode := func(label, value string) item {
		return option(label, s.Settings[key] == value, api.Settings{key: value})
	}
	items := append([]item{mode("Off: show my room", api.Off), mode("Blur", api.ModeBlur), mode("Color", api.ModeColor)}, backgrounds(s, d.scenes)...)
	items = append(items, mode("My screen, with me in a corner", api.ModeScreen))
	if !slices.ContainsFunc(items, isChecked) {
		items = append(items, slices.DeleteFunc(backgrounds(s, s.Recent), func(i item) bool { return !i.checked })...)
	}
	return items
}

// strengths also switch the blur on, since that is what whoever clicks one wants to see.
func (d menuData) strengths(s api.State) (items []item) {
	const key = "background.strength"
	for _, c := range d.choices[key] {
		items = append(items, option(c.Label, s.Settings[key] == c.Value, api.Settings{key: c.Value, "background.mode": api.ModeBlur}))
	}
	return items
}

func backgrounds(s api.State, all []api.Background) (items []item) {
	mode, _ := s.Settings["background.mode"].(string)
	files, _ := s.Settings["background.file"].([]any)
	for _, b := range all {
		// Of a list, the one on show is the newest of the recent ones.
		chosen := (mode == api.ModeImage || mode == api.ModeVideo) && slices.Contains(files, any(b.File)) && (len(files) == 1 || len(s.Recent) > 0 && s.Recent[0].File == b.File)
		items = append(items, option(b.Name, chosen, api.Settings{"background.mode": b.Mode, "background.file": b.File}))
	}
	return items
}

func openDashboard(ctx context.Context, client *api.Client) error { return openTab(ctx, client, "") }

// openTab opens the dashboard at a section of the settings.
func openTab(ctx context.Context, client *api.Client, section string) error {
	access, err := client.Access(ctx)
	if err != nil {
		return err
	} else if section != "" {
		access.OnceURL += "&tab=" + section
	}
	if err := platform.OpenBrowser(ctx, access.OnceURL); err != nil {
		return fmt.Errorf("%w; for a link to the dashboard, run: %s --print", err, platform.Command("open"))
	}
	return nil
}
