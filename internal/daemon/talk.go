package daemon

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// longestTalk ends a push to talk whose release has been lost, as when the screen locks while the key is down.
const longestTalk = 2 * time.Minute

// talkState is push to talk. It lifts the mute without changing the settings or the note of what is off air,
// so that a crash while the key is down leaves the user muted.
type talkState struct {
	on    bool
	limit latest.Delay
}

// StartTalking lets the user be heard until StopTalking, or until any other request for the microphone.
func (d *Daemon) StartTalking() error {
	switch s := d.status.Now(); {
	case !s.Trusted:
		return errUntrusted
	case slices.Contains(s.loaded.Locked, config.KeyMuted):
		return errors.New("the administrator has locked the mute, so push to talk cannot be used")
	}
	return d.run(func() {
		d.troubles.Clear(trouble.Talk)
		d.talk = talkState{true, latest.After(d.longestTalk, d.wake)}
	})
}

// StopTalking mutes, also if the user was not muted before.
func (d *Daemon) StopTalking(ctx context.Context) error {
	var c change
	if err := d.run(func() {
		d.talk = talkState{}
		if !d.isMuted() {
			c = d.numberRequest(map[string]any{config.KeyMuted: true})
		}
	}); err != nil {
		return err
	} else if c.values == nil {
		return nil
	}
	return d.commit(ctx, c, config.Options{Unsaved: true})
}

// isMuted reports whether the user is muted, apart from push to talk.
func (d *Daemon) isMuted() bool {
	return d.switches.each[config.MicrophoneSwitch].Off || d.settings.values.Microphone.Muted
}

func (d *Daemon) endOverdueTalk() {
	if !d.talk.on || d.talk.limit.Pending() {
		return
	}
	d.talk = talkState{}
	if !d.isMuted() {
		d.switches.each[config.MicrophoneSwitch].Off = true // saveSwitches writes it into the file.
	}
	d.troubles.ReportFor(time.Minute, trouble.Talk, errors.New("push to talk lasts two minutes at most, in case its key is stuck; press the key again to go on"))
}
