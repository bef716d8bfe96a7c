package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// MaxFiles is the longest list that Play takes.
const MaxFiles = 100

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
		return errors.New("a position is a number of seconds from the start of the file")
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
func (o *sourceOverride) apply(c Controls) {
	if c.Loop != nil {
		o.player.SetLoop(*c.Loop)
	}
	if c.Paused != nil {
		o.player.SetPaused(*c.Paused)
	}
	own := &o.controls
	own.Sound, own.Volume, own.Effects = cmp.Or(c.Sound, own.Sound), cmp.Or(c.Volume, own.Volume), cmp.Or(c.Effects, own.Effects)
}

// mayOverride returns why nothing but the source may go on air, or nil.
func mayOverride(s Status) error {
	if slices.Contains(s.Locked, config.KeySource) || slices.Contains(s.Locked, config.KeyCamera) && !s.Settings.Camera.Enabled {
		return errors.New("the administrator has locked the source of the picture")
	}
	return nil
}

// Play puts the first of some files that plays on air. It returns why those before it did not. If none
// does, nothing changes.
func (d *Daemon) Play(ctx context.Context, paths []string, c Controls) (passed []string, err error) {
	request := d.air.requests.Add(1)
	d.Settle(ctx)
	s := d.status.Now()
	if !s.Trusted {
		return nil, errUntrusted
	} else if err := cmp.Or(mayOverride(s), c.check(s)); err != nil {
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
		path = files.Locate(path)
		player, err := openFile(ctx, path, s.Output, options)
		if err != nil {
			reasons, passed = append(reasons, err), append(passed, err.Error())
			continue
		}
		o := fileOverride(path, player)
		o.apply(c)
		if err = d.do(ctx, func() error {
			if d.air.applied > request {
				return errors.New("the file was not played, because something else was asked for while it was being opened")
			}
			// The end of a file is not the user's word that they are back.
			o.next = d.air.current
			if d.air.current.isFile() {
				o.next = d.air.current.next
			}
			d.air.applied = request
			d.setOverride(o)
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
func (d *Daemon) Steer(ctx context.Context, c Controls) error {
	s := d.status.Now()
	if err := c.check(s); err != nil {
		return err
	}
	return d.do(ctx, func() error {
		if !d.air.current.isFile() {
			return errors.New("no file is on air")
		} else if c.Paused != nil && *c.Paused { // first, so that a seek to the end does not end it
			d.air.current.player.SetPaused(true)
		}
		if c.Position != nil {
			if err := d.air.current.player.Seek(config.Duration(*c.Position)); err != nil {
				return fmt.Errorf("%q: %w", d.air.current.name, err)
			}
		}
		d.air.current.apply(c)
		return nil
	})
}

// Freeze holds the picture on show. It pauses a file.
func (d *Daemon) Freeze() error {
	return d.do(d.lifetime, func() error {
		switch {
		case !d.settings.trusted:
			return errUntrusted
		case d.air.current.isFile():
			d.air.current.player.SetPaused(true)
		case d.air.current == nil:
			picture, content := d.engine.Freeze()
			if picture == nil {
				return errors.New("there is no picture to freeze: the camera is on only while something watches")
			}
			d.replaceOverride(&sourceOverride{kind: AirFreeze, source: source.Still("frozen picture", picture, content)})
		}
		return nil
	})
}

// Stop goes back to the camera, and returns once no decoder is left.
func (d *Daemon) Stop(ctx context.Context) error {
	var last *sourceOverride
	err := d.do(ctx, func() error {
		last = d.air.current
		d.replaceOverride(nil)
		return nil
	})
	if err == nil && last.isFile() {
		<-last.closed
	}
	return err
}
