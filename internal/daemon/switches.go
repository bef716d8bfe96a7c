package daemon

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// A switch that the file does not have yet is saved again after a pause, which doubles up to a limit.
const firstSaveRetry, slowestSaveRetry = time.Second, time.Minute

// switchStates are the camera's switch and the mute.
type switchStates struct {
	each       [len(config.Switches)]switchState
	retry      latest.Delay // of saving a switch that the file does not have yet
	retryPause time.Duration
}

// A switchState is one of config.Switches. Apart from newest, it belongs to the daemon's goroutine.
type switchState struct {
	offair.Hold
	newest      atomic.Int64 // the number of the last request, which cancels earlier ones
	saving      int          // requests that are being saved; until they are, the file is behind
	switchingOn bool         // the last request is to switch on, and is being saved
	flagOn      bool         // a flag of this run says on, and so will a restart's
}

// A change is a change of settings, with what it says of each switch.
type change struct {
	values    map[string]any
	positions [len(config.Switches)]config.Position
	numbers   [len(config.Switches)]int64
}

// describe puts the switches that have a position into words, or returns "".
func (c change) describe(position config.Position) string {
	var words []string
	for i, s := range config.Switches {
		if c.positions[i] == position {
			words = append(words, s.Says)
		}
	}
	return strings.Join(words, " and ")
}

func switchesOnly(values map[string]any) bool {
	count := 0
	for _, s := range config.Switches {
		if s.In(values) != config.Unsaid {
			count++
		}
	}
	return count == len(values)
}

// beginChange switches off at once what a change says to. It gets the change on the daemon's goroutine.
func (d *Daemon) beginChange(values func() map[string]any) (c change, err error) {
	err = d.run(func() { c = d.numberRequest(values()) })
	return c, err
}

// numberRequest is numberChange for what the user asks for. What they say of the microphone wins over push to talk,
// and over the return from being away.
func (d *Daemon) numberRequest(values map[string]any) change {
	c := d.numberChange(values)
	if c.positions[config.MicrophoneSwitch] != config.Unsaid {
		d.talk = talkState{}
		if d.air.absence != nil {
			d.air.absence.unmute = false
		}
	}
	return c
}

// numberChange passes over a switch that the administrator has locked on. Saving refuses that.
func (d *Daemon) numberChange(values map[string]any) change {
	c := change{values: values}
	for i, s := range config.Switches {
		state, position := &d.switches.each[i], s.In(values)
		if position == config.Unsaid || position == config.SaidOff && d.lockedOn(s) {
			continue
		}
		c.positions[i], c.numbers[i] = position, state.newest.Add(1)
		state.saving, state.switchingOn = state.saving+1, position == config.SaidOn
		if position == config.SaidOff {
			state.Hold = offair.Hold{Off: true}
		}
	}
	return c
}

func (d *Daemon) lockedOn(s config.Switch) bool {
	return slices.Contains(d.settings.loaded.Locked, s.Key) && !s.IsOff(d.settings.values)
}

// stillWanted returns a change without the switches for which a later request has come.
func (d *Daemon) stillWanted(c change) map[string]any {
	values := maps.Clone(c.values)
	for i, s := range config.Switches {
		if c.positions[i] != config.Unsaid && c.numbers[i] != d.switches.each[i].newest.Load() {
			delete(values, s.Key)
		}
	}
	return values
}

// endChange switches on what a change says to, unless the change is cancelled. That comes after the saving, so that
// the rest of the change is in force first. It reports whether all of the change holds, saved or not.
func (d *Daemon) endChange(c change, cancelled bool) (fulfilled bool) {
	switchedOn := 0
	for i, s := range config.Switches {
		state := &d.switches.each[i]
		if c.positions[i] == config.Unsaid {
			continue
		}
		state.saving--
		if c.positions[i] == config.SaidOn && c.numbers[i] == state.newest.Load() {
			state.switchingOn = false
			if !cancelled {
				state.Hold = offair.Hold{}
			}
		}
		d.followSettings(i)
		if c.positions[i] == config.SaidOn && d.settings.trusted && !s.IsOff(d.inForce()) {
			switchedOn++
		}
	}
	return switchedOn == len(c.values)
}

// followSettings lets the last good settings move a switch, once no request is ahead of them.
func (d *Daemon) followSettings(index int) {
	if state := &d.switches.each[index]; d.settings.trusted && state.saving == 0 {
		state.Hold = state.After(*d.settings.loaded, config.Switches[index])
	}
}

// inForce returns the settings, with whatever is held off, and with push to talk.
func (d *Daemon) inForce() config.Settings {
	settings := d.settings.values
	for i, s := range config.Switches {
		if d.switches.each[i].Off {
			s.TurnOff(&settings)
		}
	}
	settings.Microphone.Muted = settings.Microphone.Muted && !d.talk.on
	return settings
}

// saveSwitches writes into the file what is held off and has not been saved, as after the file was busy.
func (d *Daemon) saveSwitches() {
	values := map[string]any{}
	for i, s := range config.Switches {
		if state := &d.switches.each[i]; state.Off && !state.Saved && state.saving == 0 && !d.lockedOn(s) {
			values[s.Key] = s.Off
		}
	}
	if len(values) == 0 || !d.settings.trusted || d.switches.retry.Pending() {
		return
	}
	d.switches.retryPause = min(max(2*d.switches.retryPause, firstSaveRetry), slowestSaveRetry)
	d.switches.retry = latest.After(d.switches.retryPause, d.wake)
	c := d.numberChange(values)
	go func() {
		// The notice says that the file is behind, and the client was told why.
		if d.save(d.lifetime, c, config.Options{Unsaved: true}) == nil {
			_ = d.post(d.lifetime, func() { d.switches.retryPause = 0 })
		}
	}()
}

// keptOff describes the switches that are off though the settings do not say so.
func (d *Daemon) keptOff() (notices []string) {
	toUndo := [...]string{
		config.CameraSwitch:     "choose “Turn camera on”, or run: virtualcam set camera.enabled true",
		config.MicrophoneSwitch: "choose “Unmute”, or run: virtualcam mic unmute",
	}
	for i, s := range config.Switches {
		state := &d.switches.each[i]
		if d.settings.trusted && state.Off && !s.IsOff(d.settings.values) && (state.saving == 0 || d.switches.retryPause > 0) {
			notices = append(notices, fmt.Sprintf("As you left it, %s, even though the settings file says otherwise. To change that, %s", s.Says, toUndo[i]))
		}
	}
	return notices
}
