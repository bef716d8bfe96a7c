package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/platform"
)

// flushTimeout bounds the wait for the note of what is off air, on a disk that hangs.
const flushTimeout = time.Second

// recallOffAir takes up where the last run ended, however it ended. It is given the first settings, and comes
// before they are adopted.
func (e *Engine) recallOffAir(recalled offair.State, first config.Result) {
	for i, s := range config.Switches {
		e.switches[i].Hold = recalled.Holds[i]
		e.switches[i].flagOn = first.Position(s) == config.SaidOn && slices.Contains(first.Overridden, s.Key)
	}
	if recalled.Card {
		size := wantedFormat(first.Settings).Size
		a := blankCard(cmp.Or(recalled.CardText, first.Settings.Playback.CardText), size)
		a.recalled = true
		e.setAct(a)
		e.tasks.Go(func() { e.letterCard(a, size) })
	}
}

// noteOffAir is part of publishing a status. It notes what the next run must begin with, and says why the user is
// off air where they may not expect it.
func (e *Engine) noteOffAir(air Air) {
	state := offair.State{SettingsFile: e.store.Path(), Card: air.Kind != ""}
	if air.Kind == AirCard {
		state.CardText = air.Name
	}
	for i := range config.Switches {
		state.Holds[i] = e.switches[i].Hold
		state.Holds[i].Saved = e.switches[i].Saved && !e.switches[i].flagOn
	}
	if voice := &state.Holds[config.MicrophoneSwitch]; air.HasSound && air.Sound == config.SoundReplace {
		voice.Off = true
	}
	e.offAir.Put(state)

	notices := e.keptOff()
	if e.act != nil && e.act.recalled {
		notices = append(notices, "You were off air when "+platform.CameraName+" last ended, so your card is up. To go live, choose “Back to the camera”, or run: virtualcam stop")
	}
	var notice error
	if notices != nil {
		notice = errors.New(strings.Join(notices, "\n"))
	}
	e.troubles.notify(topicOffAir, notice)
}

// reportOffAirSaved only logs, since the other copy or an empty file usually does the job.
func (e *Engine) reportOffAirSaved() func(error) {
	failing := false
	return func(err error) {
		if err != nil && !failing {
			e.troubles.log.Warn(fmt.Sprintf("what is switched off could not be noted in full for the next start: %v", err))
		}
		failing = err != nil
	}
}
