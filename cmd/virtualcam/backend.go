package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/recent"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

// A backend has the settings: the daemon, or else the file itself.
type backend interface {
	// read fills in at least the settings, the locked keys, the profiles and the hooks.
	read() (api.State, error)
	// set, toggle and step return what read would afterwards. A question is a config.Question.
	set(api.Settings, config.Options) (api.State, error)
	toggle(key string, options config.Options) (api.State, error)
	step(key string, step api.Step, options config.Options) (api.State, error)
	saveProfile(name string) error
	revertProfile() error
	deleteProfile(name string) error
	setAutostart(on bool) error
	testHooks(api.HookTest) (api.Replies, error)
	controls(camera string) (api.CameraControls, error)
	changeControls(api.ControlsRequest, config.Options) (api.CameraControls, error)
	devices() []hiding.Device
	// hide returns the devices afterwards. A question is a hiding.Refusal.
	hide(request hiding.ChangeRequest, hide bool) ([]hiding.Device, error)
}

// backend returns the daemon, unless none answers or --config names another file than its own. It does not wait
// for the daemon's disk, since a mute may follow.
func (f *settingsFlags) backend(ctx context.Context) backend {
	client, loader := api.NewClient(), f.loader()
	state, err := client.LastState(ctx)
	if err == nil && (f.file == "" || loader.Path == state.SettingsFile || files.Same(loader.Path, state.SettingsFile)) {
		return daemonBackend{ctx, client, state}
	} else if err != nil && !errors.Is(err, api.ErrNotRunning) {
		printNote(err.Error() + "; using the settings file instead")
	}
	return fileBackend{ctx: ctx, store: config.NewStore(loader), otherRuns: err == nil}
}

type daemonBackend struct {
	ctx    context.Context
	client *api.Client
	state  api.State
}

func (d daemonBackend) read() (api.State, error) {
	state, err := d.client.State(d.ctx)
	for _, trouble := range state.Troubles {
		if trouble.Topic == "settings" {
			printNote(trouble.Message)
		}
	}
	return state, err
}

func (d daemonBackend) set(values api.Settings, options config.Options) (api.State, error) {
	state, err := d.client.SetWith(d.ctx, values, api.ChangeOptions(options))
	if refusal, ok := errors.AsType[*api.Error](err); ok && refusal.Confirm {
		err = config.Question{Reason: refusal.Message}
	} else if state.Output.Pending && !d.state.Output.Pending {
		printNote("saved; the output's device, size and frame rate change once no app is using Virtual Cam")
	}
	return state, err
}

func (d daemonBackend) toggle(key string, options config.Options) (api.State, error) {
	return d.client.Toggle(d.ctx, key, api.ChangeOptions(options))
}

func (d daemonBackend) step(key string, step api.Step, options config.Options) (api.State, error) {
	return d.client.Step(d.ctx, key, step, api.ChangeOptions(options))
}

func (d daemonBackend) saveProfile(name string) error {
	_, err := d.client.SaveProfile(d.ctx, api.ProfileName{Name: name})
	return err
}

func (d daemonBackend) revertProfile() error {
	_, err := d.client.RevertProfile(d.ctx)
	return err
}

func (d daemonBackend) deleteProfile(name string) error {
	_, err := d.client.DeleteProfile(d.ctx, name)
	return err
}

func (d daemonBackend) setAutostart(on bool) error {
	_, err := d.client.SetAutostart(d.ctx, on)
	return err
}

func (d daemonBackend) testHooks(test api.HookTest) (api.Replies, error) {
	return d.client.TestHooks(d.ctx, test)
}

// devices lists them itself, as the daemon's list may be a moment old.
func (d daemonBackend) devices() []hiding.Device {
	state, err := d.client.State(d.ctx)
	if err != nil {
		state = d.state
	}
	var settings config.Devices
	settings.OnlyVirtualCam, _ = state.Settings[config.KeyOnlyVirtualCam].(bool)
	entries, _ := state.Settings[config.KeyHide].([]any)
	for _, entry := range entries {
		settings.Hide = append(settings.Hide, fmt.Sprint(entry))
	}
	all := newFilter(settings).Inspect(d.ctx).Devices
	for i, device := range all {
		// Only the daemon knows why its own attempt has failed.
		if k := slices.IndexFunc(state.Devices, func(known api.HideableDevice) bool { return known.Entry == device.Entry }); k >= 0 && device.Listed != device.Hidden {
			all[i].Note = cmp.Or(device.Note, state.Devices[k].Note)
		}
	}
	return all
}

func (d daemonBackend) hide(request hiding.ChangeRequest, hide bool) ([]hiding.Device, error) {
	state, err := d.client.Hide(d.ctx, api.HideRequest(request), hide)
	if refusal, ok := errors.AsType[*api.Error](err); ok && refusal.Confirm {
		err = hiding.Refusal{Reason: refusal.Message, Question: true}
	}
	if err != nil {
		return nil, err
	}
	return convert.Each(state.Devices, convert.FromHideableDevice), nil
}

type fileBackend struct {
	ctx   context.Context
	store *config.Store
	// otherRuns means that a daemon runs with another file. What is noted as off air is then its own.
	otherRuns bool
}

// offAir returns what the next start would hold off, with the settings as they are.
func (f fileBackend) offAir(r config.Result) config.Settings {
	if f.otherRuns || r.Err() != nil {
		return r.Settings
	}
	for i, hold := range offair.Load().For(f.store.Path()).Holds {
		if hold.After(r, config.Switches[i]).Off {
			config.Switches[i].TurnOff(&r.Settings)
		}
	}
	return r.Settings
}

func (f fileBackend) read() (api.State, error) {
	r := f.store.Load()
	state := api.State{Settings: f.offAir(r).Values(), Profiles: convert.Each(r.Profiles, convert.Profile), Changed: r.Changed, Locked: r.Locked, Hooks: []api.Hook{}}
	for _, hook := range r.Settings.Hooks {
		state.Hooks = append(state.Hooks, convert.Hook(hook.Describe()))
	}
	return state, r.Err()
}

// change sets the values that it is given for the settings as they are.
func (f fileBackend) change(options config.Options, wanted func(config.Settings, *recent.Memory) (api.Settings, error)) (api.State, error) {
	var values api.Settings
	err := f.store.Change(f.ctx, func(d *config.Draft) (err error) {
		memory, now := recent.Open(platform.StateDir()), f.offAir(d.Result())
		_ = memory.Note(now, false) // only a convenience
		if values, err = wanted(now, memory); err != nil {
			return err
		}
		d.Options = options
		return d.Set(values)
	})
	if err != nil {
		return api.State{}, err
	} else if !f.otherRuns {
		if err := offair.NoteChange(f.store.Path(), values, f.store.Load()); err != nil {
			printNote("saved, but the separate record of your mute and camera switch could not be written: " + err.Error())
		}
	}
	state, _ := f.read() // a mistake that has come since is no fault of this change
	return state, nil
}

func (f fileBackend) set(values api.Settings, options config.Options) (api.State, error) {
	return f.change(options, func(config.Settings, *recent.Memory) (api.Settings, error) { return values, nil })
}

func (f fileBackend) toggle(key string, options config.Options) (api.State, error) {
	return f.change(options, func(now config.Settings, memory *recent.Memory) (api.Settings, error) {
		value, err := config.Toggled(key, now, memory.Earlier())
		return api.Settings{key: value}, err
	})
}

func (f fileBackend) step(key string, step api.Step, options config.Options) (api.State, error) {
	return f.change(options, func(now config.Settings, _ *recent.Memory) (api.Settings, error) {
		value, err := config.Stepped(key, now, step.Direction == api.Up, step.Amount)
		return api.Settings{key: value}, err
	})
}

func (f fileBackend) saveProfile(name string) error {
	return f.store.Change(f.ctx, func(d *config.Draft) error { return d.SaveProfile(name, false) })
}

func (f fileBackend) revertProfile() error { return f.store.Change(f.ctx, (*config.Draft).Revert) }

func (f fileBackend) deleteProfile(name string) error {
	return f.store.Change(f.ctx, func(d *config.Draft) error { return d.DeleteProfile(name) })
}

func (f fileBackend) setAutostart(on bool) error {
	return platform.SetAutostart(on, f.store.Loader().Flags()...)
}

func (f fileBackend) testHooks(test api.HookTest) (api.Replies, error) {
	r := f.store.Load()
	if err := r.Err(); err != nil {
		return api.Replies{}, err
	}
	replies, err := hooks.Try(f.ctx, r.Settings.Hooks, test.Hook, hooks.Event(test.Event))
	return convert.Replies(replies), err
}

func (f fileBackend) devices() []hiding.Device {
	return newFilter(f.store.Load().Settings.Devices).Inspect(f.ctx).Devices
}

func (f fileBackend) hide(request hiding.ChangeRequest, hide bool) ([]hiding.Device, error) {
	r := f.store.Load()
	if err := r.Err(); err != nil {
		return nil, err
	}
	filter := newFilter(r.Settings.Devices)
	filter.VoiceSource = func(server soundserver.Snapshot) (string, bool) {
		return microphone.LocalSource(server, r.Settings.Microphone)
	}
	report, err := filter.Change(f.ctx, request, hide, func(values map[string]any) error {
		_, err := f.set(values, config.Options{})
		return err
	})
	if report.Damage != nil {
		printNote(report.Damage.Error())
	}
	return report.Devices, err
}
