package daemon

import (
	"cmp"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// What can be on air in place of the camera.
const (
	AirFile   = "file"
	AirFreeze = "freeze"
	AirCard   = "card"
)

// Air says what is on air in place of the camera.
type Air struct {
	Kind     string  // file, freeze or card. Empty while nothing stands in for the camera.
	Name     string  // The file's name, or the card's text.
	File     string  // Its path.
	Position float64 // In seconds. While it plays, it is told once a second.
	Duration float64 // In seconds. 0 for a picture, and until the end of a file that does not say.
	Picture  bool
	HasSound bool
	Still    bool // It is one picture, and stays until it is stopped.
	Loop     bool
	Paused   bool
	Waiting  bool   // It stands still until it has an audience, which the preview is not.
	Broken   bool   // It has broken off, and a card stays until it is stopped.
	Sound    string // replace or mix.
	Volume   float64
	Effects  bool
	Notice   string // Why a card has another text than was asked for. Else empty.
}

// A sourceOverride stands in for the camera until it ends or is stopped. It lasts through the end of a call, so
// that an app which reconnects does not get the camera of someone who has left their desk.
//
// The methods that the daemon's loop calls take nil, which means that the camera is on air.
type sourceOverride struct {
	kind, name string
	source     source.Spec
	recalled   bool // it stands for what was on air when the last run ended

	// These are for a card.
	card        *frame.Frame
	notice      string
	textChanges int // counts them, so that a text which is slow to draw cannot replace a later one

	// These are for a file.
	path     string
	player   *playback.Player
	controls Controls
	next     *sourceOverride // the card or the freeze that is back when the file has ended, or nil
	broken   bool            // source is the card that says so
	closed   chan struct{}   // closed once the player has no process left
}

// airState is what is on air in place of the camera.
type airState struct {
	current     *sourceOverride   // nil for the camera
	replaced    []*sourceOverride // whose players are still to be closed
	absence     *absence          // nil unless the user has stepped away
	cameraWasOn bool
	cardText    string // playback.card_text, as last seen

	// requests numbers the requests for what is on air, and applied is the last that was carried out. So a file that
	// is still being opened cannot replace what a later request has put there. Any goroutine may count requests.
	requests atomic.Int64
	applied  int64
}

func fileOverride(path string, player *playback.Player) *sourceOverride {
	return &sourceOverride{
		kind: AirFile, name: filepath.Base(path), source: source.Playing(path, player), path: path, player: player, closed: make(chan struct{}),
	}
}

func (o *sourceOverride) isFile() bool { return o != nil && o.kind == AirFile }

func (o *sourceOverride) isCard() bool { return o != nil && o.kind == AirCard }

// hidesUser reports whether the user has asked not to be seen, with a card or a freeze.
func (o *sourceOverride) hidesUser() bool { return o != nil && !o.isFile() }

func (o *sourceOverride) playerChanged() <-chan struct{} {
	if !o.isFile() {
		return nil
	}
	return o.player.Changed
}

func (o *sourceOverride) playerStatus() playback.Status {
	if !o.isFile() {
		return playback.Status{}
	}
	return o.player.Status()
}

// setWatched lets a file play only while it has an audience, so that a call does not miss its start.
func (o *sourceOverride) setWatched(watched bool) {
	if o.isFile() {
		o.player.SetWatched(watched)
	}
}

// playback returns the settings, with the file's own controls in place of theirs.
func (o *sourceOverride) playback(p config.Playback) config.Playback {
	if o != nil {
		c := o.controls
		p.Sound, p.Volume, p.Effects = *cmp.Or(c.Sound, &p.Sound), *cmp.Or(c.Volume, &p.Volume), *cmp.Or(c.Effects, &p.Effects)
	}
	return p
}

func (d *Daemon) describeAir() Air {
	o := d.air.current
	s, p := o.playerStatus(), o.playback(d.settings.values.Playback)
	air := Air{
		Position: s.Position.Round(10 * time.Millisecond).Seconds(), Duration: s.Duration.Round(time.Millisecond).Seconds(),
		Picture: s.Picture, HasSound: s.Sound, Still: s.Still, Loop: s.Loop, Paused: s.Paused, Waiting: s.Waiting, Broken: s.Err != nil,
		Sound: p.Sound, Volume: p.Volume, Effects: p.Effects,
	}
	if o != nil {
		air.Kind, air.Name, air.File, air.Notice = o.kind, files.Readable(o.name), o.path, o.notice
	}
	return air
}

func (a Air) replacesVoice() bool { return a.HasSound && a.Sound == config.SoundReplace }

// replaceOverride puts an override on air, or the camera for nil, and cancels every earlier request.
func (d *Daemon) replaceOverride(next *sourceOverride) {
	d.air.applied = d.air.requests.Add(1)
	d.setOverride(next)
}

func (d *Daemon) setOverride(next *sourceOverride) {
	last := d.air.current
	d.air.current, d.air.replaced = next, append(d.air.replaced, last)
	d.troubles.Clear(trouble.Playback)
	if !next.isCard() {
		d.endAbsence()
	}
	if next != nil {
		d.interruptRecording(next.kind)
		if last == nil || last.source.Text != next.source.Text {
			d.log.Info(fmt.Sprintf("on air in place of the camera: %q", next.source.Text))
		}
	} else if last != nil {
		d.log.Info("back to the camera")
	}
}

// closeReplacedPlayers must come after the engine has let go of them, or it would take their end for a failure.
func (d *Daemon) closeReplacedPlayers() {
	for _, o := range d.air.replaced {
		if o.isFile() {
			d.tasks.Go(func() {
				defer close(o.closed)
				o.player.Close()
			})
		}
	}
	d.air.replaced = nil
}

// endOverride takes off air a file that is over, and anything at all when the camera is switched off. A file that
// breaks off gives way to a card and not to the camera, since its owner may not be at their desk.
func (d *Daemon) endOverride() {
	cameraOn := d.inForce().Camera.Enabled
	if d.air.cameraWasOn && !cameraOn {
		if d.describeAir().replacesVoice() {
			d.switches.each[config.MicrophoneSwitch].Off = true // Otherwise the end of the file would open the microphone.
		}
		d.replaceOverride(nil)
	}
	d.air.cameraWasOn = cameraOn

	switch o, s := d.air.current, d.air.current.playerStatus(); {
	case s.Ended:
		d.setOverride(o.next)
	case s.Err != nil && !o.broken:
		o.source, o.broken = source.Card(o.path, source.CardFile), true
		d.troubles.Report(trouble.Playback, fmt.Errorf("%q stopped playing: %w\nThe call sees a card until you choose “Back to the camera”", o.path, s.Err))
	}
}

// voiceExtras returns what Virtual Mic is to add to the voice.
func (d *Daemon) voiceExtras() microphone.Extras {
	extras := microphone.Extras{Link: d.connection.link}
	if air := d.describeAir(); air.HasSound {
		extras.File, extras.Volume, extras.Replace = d.air.current.player, air.Volume, air.replacesVoice()
	}
	return extras
}
