package tray

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/platform"
)

// An item is a line of the menu. One with neither an action nor children is greyed.
type item struct {
	label     string
	divides   bool // it is a dividing line, and nothing else counts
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

var divider = item{divides: true}

func plain(label string, do action) item { return item{label: label, do: do} }

func submenu(label string, children ...item) item { return item{label: label, children: children} }

// section puts a dividing line and a heading before some lines of a submenu. No submenu has one of its own, since GNOME
// gives that no height on a small screen.
func section(heading string, lines ...item) []item {
	return append([]item{divider, {label: heading}}, lines...)
}

// padded makes a list of choices that changes a fixed number of lines long, since a place in a menu cannot gain or lose
// its tick box. What has no room is left to the dashboard, but for the choice that is made.
func padded(room int, choices []item) []item {
	if i := slices.IndexFunc(choices, isChecked); i >= room {
		choices[room-1] = choices[i]
	}
	unused := item{label: "Unused", checkable: true, hidden: true}
	return append(choices[:min(len(choices), room)], slices.Repeat([]item{unused}, max(room-len(choices), 0))...)
}

// menu shows at most twelve lines at its top level. GNOME does not scroll that level, and hides a menu that is taller
// than the screen.
//
// A click asks for what its line shows, and never for the opposite of whatever holds by then.
func (d menuData) menu(s api.State, level api.Level) []item {
	end, warn := endLine(s), warning(s)
	quit := plain("Quit", func(ctx context.Context, client *api.Client) error { return client.Quit(ctx) })
	quitBelow := quit
	quit.hidden = !end.hidden && !warn.hidden
	quitBelow.hidden = !quit.hidden
	return greyLocked(s, []item{
		toggle("Camera on", s, api.KeyCamera),
		toggle("Mute", s, api.KeyMuted),
		away(s),
		submenu("Background", d.background(s)...),
		end,
		divider,
		status(s, level),
		warn,
		divider,
		submenu("Camera and microphone", d.sources(s)...),
		submenu("Look", d.look(s)...),
		submenu("Play and record", slices.Concat(d.recordings(), section("In place of the camera", d.overrides(s)...))...),
		submenu("More", d.more(s, quitBelow)...),
		plain("Open dashboard", dashboardAction(s)),
		quit,
	})
}

func (d menuData) sources(s api.State) []item {
	const room = 12
	return slices.Concat(
		section("Camera", padded(room, cameras(s))...)[1:],
		section("Microphone", padded(room, microphones(s))...),
		section("Noise reduction", d.noiseReduction(s)...),
	)
}

func (d menuData) more(s api.State, quit item) []item {
	autostart := item{label: "Start at login", checkable: true, checked: s.Autostart, do: actionWith((*api.Client).SetAutostart, !s.Autostart)}
	return slices.Concat(
		[]item{autostart, phoneSwitch(s), quit},
		section("Busy light: "+s.Presence.State, d.options(s, "presence.override")...),
		section("Simulate a bad connection", d.options(s, "connection.simulate")...),
		section("Hide devices", append([]item{onlyVirtualCam(s)}, hiddenDevices(s)...)...),
	)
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

func (d menuData) options(s api.State, key string) (items []item) {
	for _, c := range d.choices[key] {
		items = append(items, option(c.Label, s.Settings[key] == c.Value, api.Settings{key: c.Value}))
	}
	return items
}

func isChecked(i item) bool { return i.checked }

// dashboardAction returns nil while the dashboard is switched off.
func dashboardAction(s api.State) action {
	if s.Dashboard == "" {
		return nil
	}
	return openDashboard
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
