package daemon

import (
	"context"
	"fmt"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
)

// An absence lasts from GoAway to ComeBack, or until anything but a card is put on air.
type absence struct {
	// before is what stood in for the camera, or nil. A file stands still meanwhile.
	before *sourceOverride
	// unmute means that the mute is only the absence's own. A later request for the microphone ends that.
	unmute bool
}

// isAway reports whether the user is away, with both the card and the mute in force.
func (d *Daemon) isAway() bool {
	mic := config.MicrophoneSwitch
	return d.air.absence != nil && (d.switches.each[mic].Off || d.lockedOn(config.Switches[mic]))
}

// SetAway shows the card and mutes, in one step, or returns to how things were before that. With nil it does
// whichever is the change. The card has a text, or playback.card_text for "".
func (d *Daemon) SetAway(ctx context.Context, away *bool, text string) error {
	var c change
	var draw func()
	noCard := mayOverride(d.status.Now())
	if err := d.run(func() {
		switch {
		case away != nil && !*away, away == nil && d.isAway():
			c, noCard = d.comeBack(), nil
		case noCard != nil:
			c = d.numberRequest(map[string]any{config.KeyMuted: true})
		default:
			c, draw = d.goAway(text)
		}
	}); err != nil {
		return err
	}
	if draw != nil {
		draw()
	}
	if c.values == nil {
		return nil
	} else if err := d.commit(ctx, c, config.Options{Unsaved: true}); err != nil {
		return err
	} else if noCard != nil {
		return fmt.Errorf("you are muted, but the call still sees you: %w", noCard)
	}
	return nil
}

func (d *Daemon) goAway(text string) (c change, draw func()) {
	a := d.air.absence
	if a == nil {
		// Taken off air here, so that putUpCard does not close it.
		a, d.air.current = &absence{before: d.air.current}, nil
		a.before.setWatched(false)
	}
	unmute := a.unmute || !d.isMuted()
	d.air.absence = a
	draw, c = d.putUpCard(text), d.numberRequest(map[string]any{config.KeyMuted: true})
	a.unmute = unmute
	return c, draw
}

// comeBack returns the change that is still to be saved, which has no values if there is none.
func (d *Daemon) comeBack() change {
	a := d.air.absence
	if a == nil {
		return change{}
	}
	d.air.absence = nil
	d.replaceOverride(a.before)
	if !a.unmute {
		return change{}
	}
	return d.numberRequest(map[string]any{config.KeyMuted: false})
}

// endAbsence leaves the user muted, since they have not asked to be heard.
func (d *Daemon) endAbsence() {
	if a := d.air.absence; a != nil {
		d.air.absence, d.air.replaced = nil, append(d.air.replaced, a.before)
	}
}

// followMute is for an edit of the file that unmutes the user. A mute after that is their own.
func (d *Daemon) followMute() {
	if a := d.air.absence; a != nil && !d.isMuted() {
		a.unmute = false
	}
}

// heldFile returns the path of a file that goes on when the user is back, or "".
func (a *absence) heldFile() string {
	if a == nil || !a.before.isFile() {
		return ""
	}
	return a.before.path
}

// toRecall returns what the next run needs. It has a card in place of whatever was on air before.
func (a *absence) toRecall() offair.Absence {
	if a == nil {
		return offair.Absence{}
	}
	// A file may have replaced the voice, which must then not come back without it.
	return offair.Absence{Away: true, Unmute: a.unmute && !a.before.isFile(), KeepCard: a.before != nil}
}

// recallAbsence is for when the recalled card is up.
func (d *Daemon) recallAbsence(recalled offair.Absence) {
	if !recalled.Away {
		return
	}
	d.air.absence = &absence{unmute: recalled.Unmute}
	if recalled.KeepCard {
		d.air.absence.before = d.air.current
	}
}
