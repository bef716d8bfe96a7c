package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

// flushTimeout bounds the wait for the note of what is off air, on a disk that hangs.
const flushTimeout = time.Second

// recallOffAir takes up where the last run ended, however it ended. It is given the first settings, and comes
// before they are adopted.
func (d *Daemon) recallOffAir(recalled offair.State, first config.Result) {
	for i, s := range config.Switches {
		d.switches.each[i].Hold = recalled.Holds[i]
		d.switches.each[i].flagOn = first.Position(s) == config.SaidOn && slices.Contains(first.Overridden, s.Key)
	}
	if recalled.Card {
		blank := blankCard(sink.WantedFormat(first.Settings).Size)
		blank.name, blank.recalled = cmp.Or(recalled.CardText, first.Settings.Playback.CardText), true
		d.setOverride(blank)
		d.recallAbsence(recalled.Absence)
		d.tasks.Go(d.changeCardText(blank, blank.name))
	}
}

// noteOffAir notes what the next run must begin with, and says why the user is
// off air where they may not expect it.
func (d *Daemon) noteOffAir() {
	air := d.describeAir()
	state := offair.State{SettingsFile: d.store.Path(), Card: air.Kind != "", Absence: d.air.absence.toRecall()}
	if air.Kind == AirCard {
		state.CardText = air.Name
	}
	for i := range config.Switches {
		state.Holds[i] = d.switches.each[i].Hold
		state.Holds[i].Saved = d.switches.each[i].Saved && !d.switches.each[i].flagOn
	}
	if air.replacesVoice() {
		state.Holds[config.MicrophoneSwitch].Off = true
	}
	d.offAir.Put(state)

	notices := d.keptOff()
	if d.air.current != nil && d.air.current.recalled {
		notices = append(notices, "The call could not see you when "+platform.CameraName+" last ended, so your card is up. To be seen again, choose “Back to the camera”, or run: virtualcam stop")
	}
	var notice error
	if notices != nil {
		notice = errors.New(strings.Join(notices, "\n"))
	}
	d.troubles.Notify(trouble.OffAir, notice)
}

// logOffAirSaved only logs, since the other copy or an empty file usually does the job.
func (d *Daemon) logOffAirSaved() func(error) {
	failing := false
	return func(err error) {
		if err != nil && !failing {
			d.log.Warn(fmt.Sprintf("your mute and camera switch could not be fully recorded for the next start: %v", err))
		}
		failing = err != nil
	}
}
