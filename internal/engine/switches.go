package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
)

// A switch that the file does not have yet is saved again after a pause, which doubles up to a limit.
const firstSaveRetry, slowestSaveRetry = time.Second, time.Minute

// A switchState is one of config.Switches. But for newest, it belongs to the engine's goroutine.
type switchState struct {
	offair.Hold
	newest  atomic.Int64 // the number of the last order, which makes earlier ones void
	open    int          // orders that are being saved; until they are, the file is behind
	opening bool         // the last order is to switch on, and is being saved
	flagOn  bool         // a flag of this run says on, and so will a restart's
}

// orders is a change of settings, with what it says of each switch.
type orders struct {
	values    map[string]any
	positions [len(config.Switches)]config.Position
	numbers   [len(config.Switches)]int64
}

// says puts the switches that have a position into words, or returns "".
func (o orders) says(position config.Position) string {
	var words []string
	for i, s := range config.Switches {
		if o.positions[i] == position {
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

// takeOrders switches off at once what a change says to. It gets the change on the engine's goroutine.
func (e *Engine) takeOrders(change func() map[string]any) (o orders, err error) {
	err = e.hand(e.lifetime, func() { o = e.numberOrders(change()) })
	if err == nil {
		err = e.published(e.lifetime)
	}
	return o, err
}

// numberOrders passes over a switch that the administrator has locked on. Saving refuses that.
func (e *Engine) numberOrders(values map[string]any) orders {
	o := orders{values: values}
	for i, s := range config.Switches {
		state, position := &e.switches[i], s.In(values)
		if position == config.Unsaid || position == config.SaidOff && e.lockedOn(s) {
			continue
		}
		o.positions[i], o.numbers[i] = position, state.newest.Add(1)
		state.open, state.opening = state.open+1, position == config.SaidOn
		if position == config.SaidOff {
			state.Hold = offair.Hold{Off: true}
		}
	}
	return o
}

func (e *Engine) lockedOn(s config.Switch) bool {
	return slices.Contains(e.adopted.Locked, s.Key) && !s.IsOff(e.settings)
}

// stillWanted returns a change without the switches for which a later order has come.
func (e *Engine) stillWanted(o orders) map[string]any {
	values := maps.Clone(o.values)
	for i, s := range config.Switches {
		if o.positions[i] != config.Unsaid && o.numbers[i] != e.switches[i].newest.Load() {
			delete(values, s.Key)
		}
	}
	return values
}

// closeOrders switches on what a change says to, unless the change is void. That comes after the saving, so that
// the rest of the change is in force first. It reports whether all of the change holds, saved or not.
func (e *Engine) closeOrders(o orders, void bool) (fulfilled bool) {
	switchedOn := 0
	for i, s := range config.Switches {
		state := &e.switches[i]
		if o.positions[i] == config.Unsaid {
			continue
		}
		state.open--
		if o.positions[i] == config.SaidOn && o.numbers[i] == state.newest.Load() {
			state.opening = false
			if !void {
				state.Hold = offair.Hold{}
			}
		}
		e.followSettings(i)
		if o.positions[i] == config.SaidOn && e.trusted && !s.IsOff(e.inForce()) {
			switchedOn++
		}
	}
	return switchedOn == len(o.values)
}

// followSettings lets the last good settings move a switch, once no order is ahead of them.
func (e *Engine) followSettings(index int) {
	if state := &e.switches[index]; e.trusted && state.open == 0 {
		state.Hold = state.After(*e.adopted, config.Switches[index])
	}
}

// inForce returns the settings, with whatever is held off.
func (e *Engine) inForce() config.Settings {
	settings := e.settings
	for i, s := range config.Switches {
		if e.switches[i].Off {
			s.TurnOff(&settings)
		}
	}
	return settings
}

// saveSwitches writes into the file what is held off and has not been saved, as after the file was busy.
func (e *Engine) saveSwitches() {
	values := map[string]any{}
	for i, s := range config.Switches {
		if state := &e.switches[i]; state.Off && !state.Saved && state.open == 0 && !e.lockedOn(s) {
			values[s.Key] = s.Off
		}
	}
	if len(values) == 0 || !e.trusted || e.saveRetry != nil {
		return
	}
	e.savePause = min(max(2*e.savePause, firstSaveRetry), slowestSaveRetry)
	e.saveRetry = time.After(e.savePause)
	o := e.numberOrders(values)
	go func() {
		// The notice says that the file is behind, and the client was told why.
		if e.save(e.lifetime, o, config.Options{Unsaved: true}) == nil {
			_ = e.hand(e.lifetime, func() { e.savePause = 0 })
		}
	}()
}

// keptOff describes the switches that are off though the settings do not say so.
func (e *Engine) keptOff() (notices []string) {
	toUndo := [...]string{
		config.CameraSwitch:     "choose “Turn camera on”, or run: virtualcam set camera.enabled true",
		config.MicrophoneSwitch: "choose “Unmute”, or run: virtualcam mic unmute",
	}
	for i, s := range config.Switches {
		state := &e.switches[i]
		if e.trusted && state.Off && !s.IsOff(e.settings) && (state.open == 0 || e.savePause > 0) {
			notices = append(notices, fmt.Sprintf("As you left it, %s, though the settings file does not say so. To go live, %s", s.Says, toUndo[i]))
		}
	}
	return notices
}
