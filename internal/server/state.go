package server

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

// pollInterval is how often the server checks what the daemon does not tell it: start at login, and whether
// the recent backgrounds are still there.
const pollInterval = 5 * time.Second

// follow keeps the state up to date until the context ends.
func (s *server) follow(ctx context.Context) {
	for ticks := time.Tick(pollInterval); ctx.Err() == nil; {
		_, changed := s.Daemon.Status()
		s.refreshState()
		select {
		case <-changed:
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

// settled is now, but waits for an edit by hand that is too new to be in force.
func (s *server) settled(ctx context.Context) api.State {
	s.Daemon.Settle(ctx)
	return s.refreshState()
}

// refreshState makes the state afresh.
func (s *server) refreshState() api.State {
	s.refreshing.Lock()
	defer s.refreshing.Unlock()
	status, _ := s.Daemon.Status()
	state, before := stateOf(status), s.state.Now()
	if status.Trusted && (!reflect.DeepEqual(state.Settings, before.Settings) || !slices.Equal(state.Troubles, before.Troubles)) {
		fails := slices.ContainsFunc(state.Troubles, func(t api.Trouble) bool { return t.Topic == trouble.Background.ID })
		if err := s.recent.Note(status.Settings, fails); err != nil {
			s.Log.Warn("the recent backgrounds are not saved: " + err.Error())
		}
	}
	state.SettingsFile, state.Autostart, state.Recent = s.Daemon.Store().Path(), platform.Autostart(), []api.Background{}
	for _, b := range s.recent.Backgrounds {
		if config.Available(b.File) {
			state.Recent = append(state.Recent, convert.Background(s.gallery.Item(b.File, b.Mode)))
		}
	}
	state.Announcement, state.HotKeys = s.announcement, convert.List(s.hotKeys.Now())
	if s.guard != nil {
		state.Dashboard = s.guard.url()
	}
	s.state.Set(state)
	return state
}

func stateOf(s daemon.Status) api.State {
	state := api.State{
		Status: api.StatusIdle, Watchers: convert.List(watchers(s)), Source: s.Source, Troubles: convert.Each(s.Troubles, func(t trouble.Trouble) api.Trouble { return api.Trouble(t) }), Framing: string(s.Hint),
		Rate: rateOf(s), Preset: s.Preset, Away: s.Away, SteppedAway: s.SteppedAway, ShowsCamera: showsCamera(s),
		Output:   api.Output{Path: s.Output, PipeWire: s.PipeWire, Width: s.Format.Size.X, Height: s.Format.Size.Y, FPS: s.Format.FPS, Pending: s.Pending},
		Settings: s.Settings.Values(), Overridden: convert.List(s.Overridden), Profiles: convert.Each(s.Profiles, convert.Profile), Cameras: convert.List(cameras(s)), HotKeys: []api.HotKey{},
		Locked: convert.List(s.Locked), Presence: convert.Presence(s.Presence), Hooks: convert.Each(s.Hooks, convert.Hook), Devices: convert.Each(s.Devices, convert.HideableDevice), Microphone: microphoneOf(s),
		Air: airOf(s), Recording: recordingOf(s), Library: s.Library, Looping: s.Looping.Name, Phones: phonesOf(s), Changed: convert.List(s.Changed),
	}
	on := s.Settings.Camera.Enabled || s.Air.Kind != ""
	state.Summary = summary(state.Watchers, on && s.Trusted, showing(s))
	if len(state.Watchers) == 0 && state.Phones.Viewers != "" && on {
		state.Summary = "Idle: nothing is watching " + platform.CameraName
	}
	switch {
	case len(s.Troubles) > 0:
		state.Status = api.StatusTrouble
	case !on:
		state.Status = api.StatusPaused
	case len(state.Watchers) > 0:
		state.Status = api.StatusLive
	}
	return state
}

// showsCamera takes a freeze for the camera's picture, unless the user is presenting.
func showsCamera(s daemon.Status) bool {
	switch s.Air.Kind {
	case "":
		return s.Camera
	case daemon.AirFreeze:
		return s.Settings.Background.Mode != config.ModeScreen && s.Settings.Camera.Source != config.SourceScreen
	}
	return false
}

// subject begins a sentence about some apps.
func subject(names []string) string {
	switch n := len(names); n {
	case 0:
		return "nothing is"
	case 1:
		return names[0] + " is"
	default:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1] + " are"
	}
}

func summary(watchers []api.Watcher, on bool, showing string) string {
	var names []string
	for _, w := range watchers {
		if !slices.Contains(names, w.Name) {
			names = append(names, w.Name)
		}
	}
	switch who := subject(names); {
	case !on && len(names) > 0:
		return "Camera off: " + who + " getting a card"
	case !on:
		return "Camera off"
	case len(names) > 0:
		return strings.TrimSpace("Live: " + who + " watching " + showing)
	default:
		return "Idle: " + who + " watching"
	}
}

// watchers names the apps for which PipeWire reads the output, in place of PipeWire itself.
func watchers(s daemon.Status) (all []api.Watcher) {
	for _, w := range s.Readers() {
		if w.Kind != sink.App || len(s.BehindPipeWire) == 0 || !presence.IsPipeWire(w.Name) {
			all = append(all, convert.Watcher(w))
		}
	}
	if slices.ContainsFunc(s.Watchers, func(w sink.Watcher) bool { return w.Kind == sink.App }) {
		for _, name := range s.BehindPipeWire {
			all = append(all, api.Watcher{Kind: api.WatcherApp, Name: cmp.Or(name, presence.Unnamed)})
		}
	}
	for _, w := range s.Watchers {
		if !w.InCall() {
			all = append(all, convert.Watcher(w))
		}
	}
	return all
}

func cameras(s daemon.Status) (all []api.Camera) {
	var selected devices.Camera
	if c := s.Settings.Camera; c.Source != config.Auto && source.IsCamera(c.Source) {
		selected, _ = devices.Choose(s.Cameras, c.Source)
	}
	seen := map[string]int{}
	for _, c := range s.Cameras {
		if c.Path == s.Output || c.Infrared && c.Path != selected.Path {
			continue
		}
		name := c.Name
		seen[c.Name]++
		if seen[c.Name] > 1 {
			name = fmt.Sprintf("%s (%d)", name, seen[c.Name])
		}
		all = append(all, api.Camera{ID: c.ID, Name: name, Selected: c.Path == selected.Path})
	}
	return all
}
