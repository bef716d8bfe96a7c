package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// MaxFiles is the longest list that Play takes.
const MaxFiles = 100

var errUntrusted = errors.New("the settings have a mistake to mend first")

// Controls steer the file on air. Those that are left out stay as they are, or as the settings have them.
type Controls struct {
	Loop     *bool
	Paused   *bool
	Position *float64 // The second to go to.
	Sound    *string  // As playback.sound, for this file alone.
	Volume   *float64 // As playback.volume, for this file alone.
	Effects  *bool    // As playback.effects, for this file alone.
}

// check holds the controls to the rules of the settings that they stand over.
func (c *Controls) check(s Status) error {
	const longest = 1e7 // seconds
	if c.Position != nil && (*c.Position < 0 || *c.Position > longest) {
		return errors.New("a position is the seconds from the file's start")
	}
	for key, value := range map[string]any{"playback.sound": given(c.Sound), "playback.volume": given(c.Volume), "playback.effects": given(c.Effects)} {
		if value == nil {
			continue
		}
		checked, err := config.FromCommandLine(key, fmt.Sprint(value))
		if err != nil {
			return err
		} else if slices.Contains(s.Locked, key) && checked != s.Settings.Values()[key] {
			return fmt.Errorf("%s is locked by the administrator", key)
		} else if sound, isSound := checked.(string); isSound {
			c.Sound = &sound
		}
	}
	return nil
}

func given[T any](value *T) any {
	if value == nil {
		return nil
	}
	return *value
}

// apply leaves out the position.
func (a *act) apply(c Controls) {
	if c.Loop != nil {
		a.player.SetLoop(*c.Loop)
	}
	if c.Paused != nil {
		a.player.SetPaused(*c.Paused)
	}
	own := &a.controls
	own.Sound, own.Volume, own.Effects = cmp.Or(c.Sound, own.Sound), cmp.Or(c.Volume, own.Volume), cmp.Or(c.Effects, own.Effects)
}

// mayAct returns why nothing but the source may go on air, or nil.
func mayAct(s Status) error {
	if slices.Contains(s.Locked, config.KeySource) || slices.Contains(s.Locked, config.KeyCamera) && !s.Settings.Camera.Enabled {
		return errors.New("the administrator has locked the source of the picture")
	}
	return nil
}

// replaceAct puts an act on air, or the camera for nil, and makes every earlier request void.
func (e *Engine) replaceAct(next *act) (gone <-chan struct{}) {
	e.airRequest = e.airRequests.Add(1)
	return e.setAct(next)
}

// Play puts the first of some files that plays on air. It returns why those before it did not. If none
// does, nothing changes.
func (e *Engine) Play(ctx context.Context, paths []string, c Controls) (passed []string, err error) {
	request := e.airRequests.Add(1)
	e.Settle(ctx)
	s, _ := e.Status()
	if !s.Trusted {
		return nil, errUntrusted
	} else if err := cmp.Or(mayAct(s), c.check(s)); err != nil {
		return nil, err
	} else if len(paths) == 0 || len(paths) > MaxFiles {
		return nil, fmt.Errorf("name from 1 to %d files", MaxFiles)
	}
	options := playback.Options{
		Size: s.Format.Size, FPS: s.Format.FPS, Contain: s.Settings.Playback.Fit == config.FitContain,
		Loop: c.Loop != nil && *c.Loop, Paused: c.Paused != nil && *c.Paused, From: config.Duration(*cmp.Or(c.Position, new(0.0))),
	}
	var reasons []error
	for _, path := range paths {
		player, err := openFile(ctx, path, s.Output, options)
		if err != nil {
			reasons, passed = append(reasons, err), append(passed, err.Error())
			continue
		}
		a := fileAct(path, player)
		a.apply(c)
		if err = e.do(ctx, func() error {
			if e.airRequest > request {
				return errors.New("something else was asked for while it was being opened")
			}
			// The end of a file is not the user's word that they are back.
			a.next = e.act
			if e.act.changes() != nil {
				a.next = e.act.next
			}
			e.airRequest = request
			e.setAct(a)
			return nil
		}); err != nil {
			player.Close()
		}
		return passed, err
	}
	return nil, errors.Join(reasons...)
}

func openFile(ctx context.Context, path, output string, options playback.Options) (*playback.Player, error) {
	switch {
	case config.IsURL(path):
		return nil, fmt.Errorf("%q cannot be played: it is a URL; download it first, or set camera.source for a network camera", config.Redact(path))
	case !filepath.IsAbs(path):
		return nil, fmt.Errorf("%q cannot be played: the path is not absolute", path)
	case files.Same(path, output):
		return nil, fmt.Errorf("%q cannot be played: it is the output", path)
	}
	return playback.Open(ctx, path, options)
}

// Steer changes how the file on air plays.
func (e *Engine) Steer(ctx context.Context, c Controls) error {
	s, _ := e.Status()
	if err := c.check(s); err != nil {
		return err
	}
	return e.do(ctx, func() error {
		if e.act.changes() == nil {
			return errors.New("no file is on air")
		} else if c.Paused != nil && *c.Paused { // first, so that a seek to the end does not end it
			e.act.player.SetPaused(true)
		}
		if c.Position != nil {
			if err := e.act.player.Seek(config.Duration(*c.Position)); err != nil {
				return fmt.Errorf("%q: %w", e.act.name, err)
			}
		}
		e.act.apply(c)
		return nil
	})
}

// Freeze holds the picture on show. It pauses a file.
func (e *Engine) Freeze() error {
	return e.do(e.lifetime, func() error {
		switch d := &e.display; {
		case !e.trusted:
			return errUntrusted
		case e.act.changes() != nil:
			e.act.player.SetPaused(true)
		case e.act != nil:
		case !e.watched || !d.live():
			return errors.New("there is no picture to freeze: the camera is on only while something watches")
		default:
			e.replaceAct(&act{kind: AirFreeze, picture: copyOf(d.frame, d.frame.Size()), content: max(d.shows, heldContent)})
		}
		return nil
	})
}

// Stop goes back to the camera, and returns once no decoder is left.
func (e *Engine) Stop(ctx context.Context) error {
	var gone <-chan struct{}
	if err := e.do(ctx, func() error {
		gone = e.replaceAct(nil)
		return nil
	}); err != nil {
		return err
	}
	<-gone
	return nil
}
