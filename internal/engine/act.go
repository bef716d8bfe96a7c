package engine

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"path/filepath"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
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
	Waiting  bool   // It stands still until something watches or listens.
	Broken   bool   // It has broken off, and a card stays until it is stopped.
	Sound    string // replace or mix.
	Volume   float64
	Effects  bool
	Notice   string // Why a card has another text than was asked for. Else empty.
}

// An act stands in for the camera until it ends or is stopped. It lasts through the end of a call, so
// that an app which reconnects does not get the camera of someone who has left their desk.
type act struct {
	kind, name string
	player     *playback.Player // of a file
	picture    *frame.Frame     // of the others
	content    content
	notice     string
	recalled   bool // it stands for what was on air when the last run ended

	// These belong to the engine's goroutine.
	next     *act // the card or the freeze that is back when a file has ended, or nil
	path     string
	controls Controls
}

// title names it as a source.
func (a *act) title() string {
	return cmp.Or(a.path, map[string]string{AirFreeze: "frozen picture", AirCard: "card"}[a.kind])
}

// changes is nil unless a file is on air.
func (a *act) changes() <-chan struct{} {
	if a == nil || a.player == nil {
		return nil
	}
	return a.player.Changed
}

func (a *act) status() (s playback.Status) {
	if a != nil && a.player != nil {
		s = a.player.Status()
	}
	return s
}

// over returns the settings with the file's own controls over them.
func (a *act) over(p config.Playback) config.Playback {
	if a != nil {
		c := a.controls
		p.Sound, p.Volume, p.Effects = *cmp.Or(c.Sound, &p.Sound), *cmp.Or(c.Volume, &p.Volume), *cmp.Or(c.Effects, &p.Effects)
	}
	return p
}

func (a *act) air(settings config.Playback) Air {
	s, p := a.status(), a.over(settings)
	air := Air{
		Position: s.Position.Round(10 * time.Millisecond).Seconds(), Duration: s.Duration.Round(time.Millisecond).Seconds(),
		Picture: s.Picture, HasSound: s.Sound, Still: s.Still, Loop: s.Loop, Paused: s.Paused, Waiting: s.Waiting, Broken: s.Err != nil,
		Sound: p.Sound, Volume: p.Volume, Effects: p.Effects,
	}
	if a != nil {
		air.Kind, air.Name, air.File, air.Notice = a.kind, a.name, a.path, a.notice
	}
	return air
}

func (a *act) open(broken bool, options capture.Options) capture.Source {
	switch {
	case broken:
		return &steady{picture: cardFile.Draw(options.Size), options: options}
	case a.player == nil:
		return &steady{picture: a.picture, options: options}
	case !a.status().Picture:
		return &steady{picture: cardSound.Draw(options.Size), options: options}
	}
	return playing{a.player, options.Pool}
}

// playing is a player as a source. The player outlives it.
type playing struct {
	player *playback.Player
	pool   *frame.Pool
}

func (p playing) Read(ctx context.Context) (*frame.Frame, error) { return p.player.Read(ctx, p.pool) }
func (p playing) Close() error                                   { return nil }

// steady gives one picture at the output's rate.
type steady struct {
	picture *frame.Frame
	options capture.Options
	due     time.Time
}

func (s *steady) Read(ctx context.Context) (*frame.Frame, error) {
	period := time.Second / time.Duration(s.options.FPS)
	s.due = s.due.Add(period)
	if time.Since(s.due) > period {
		s.due = time.Now()
	}
	if !latest.Pause(ctx, time.Until(s.due)) {
		return nil, ctx.Err()
	}
	f, err := s.options.Pool.Get(s.picture.Size().X, s.picture.Size().Y)
	if err == nil {
		f.Scale(s.picture)
	}
	return f, err
}

func (s *steady) Close() error { return nil }

func copyOf(f *frame.Frame, size image.Point) *frame.Frame {
	own := frame.New(size.X, size.Y)
	own.Scale(f)
	return own
}

func fileAct(path string, player *playback.Player) *act {
	a := &act{kind: AirFile, name: filepath.Base(path), path: path, player: player, content: finalContent}
	if player.Status().Picture {
		a.content = fileContent
	}
	return a
}

// setAct puts an act on air, or the camera for nil. It returns a channel that is closed once the one
// before has no process left.
func (e *Engine) setAct(next *act) <-chan struct{} {
	last, gone := e.act, make(chan struct{})
	e.act, e.display.fadeNext = next, last != nil && next == nil
	e.troubles.set(topicPlayback, nil)
	if next != nil {
		e.recording.stop()
		if last == nil || last.title() != next.title() {
			e.troubles.log.Info(fmt.Sprintf("on air in place of the camera: %q", next.title()))
		}
		// The camera may take its time to close, and its last picture must not stay up meanwhile.
		if next.kind == AirCard && e.watched {
			e.display.cutTo(copyOf(next.picture, e.display.format.Size), time.Now())
		}
	} else if last != nil {
		e.troubles.log.Info("back to the camera")
	}
	if last == nil || last.player == nil {
		close(gone)
		return gone
	}
	// Its feed goes first, or would take the player's end for a failure.
	if e.feed != nil {
		e.ending, e.feed = e.feed.stop(), nil
	}
	e.tasks.Go(func() {
		defer close(gone)
		last.player.Close()
	})
	return gone
}

// reconcileAct ends a file that is over, and gives Virtual Mic the sound of one that is not. One that
// breaks off stays, since its owner may not be at their desk.
func (e *Engine) reconcileAct(settings config.Settings) {
	if e.act.status().Ended {
		e.setAct(e.act.next)
	}
	s, extras := e.act.status(), microphone.Extras{Link: e.link}
	if s.Err != nil {
		e.troubles.report(topicPlayback, fmt.Errorf("%q has broken off: %w\nA card stays on air until you stop it", e.act.path, s.Err))
	}
	if e.act.changes() != nil {
		e.act.player.SetWatched(e.watched || e.heard)
	}
	if p := e.act.over(settings.Playback); s.Sound {
		extras.File, extras.Volume, extras.Replace = e.act.player, p.Volume, p.Sound == config.SoundReplace
	}
	e.microphone.SetExtras(extras)
}
