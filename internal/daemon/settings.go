package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// saveWait is how long a client that has switched something off is kept waiting for the file.
const saveWait = 2 * time.Second

var errUntrusted = errors.New("the settings file has an error; fix that first")

// settingsState is what the daemon knows of the settings file.
type settingsState struct {
	// values are the last good settings, without what the switches hold off. Until trusted, they are what could be
	// read of a broken file.
	values config.Settings
	loaded *config.Result // the last that was good
	// trusted is false until the settings have been good once. What a broken file meant is
	// unknown, and it may have meant the camera to be off, or the microphone muted.
	trusted bool
}

// adopt puts settings that have been read in force, unless they have a mistake.
func (d *Daemon) adopt(result config.Result) {
	for _, notice := range result.Notices {
		d.log.Warn(notice.Error())
	}
	s, err := &d.settings, result.Err()
	if !s.trusted {
		d.sinks.output.AllowOverwrite(result.Settings.Output.Device)
	}
	switch {
	case err != nil && s.trusted:
		err = fmt.Errorf("%w\n%s", err, "Virtual Cam keeps using your last working settings.")
	case err != nil:
		err = fmt.Errorf("%w\n%s", err, "The camera stays off, and Virtual Mic muted, until you fix this and save the file.")
		s.values = result.Settings
	default:
		if s.values.Output != (config.Output{}) {
			d.log.Info("settings applied")
		}
		d.connection.sinceStart = !s.trusted || d.connection.sinceStart && result.Settings.Connection == s.values.Connection
		s.values, s.loaded, s.trusted = result.Settings, &result, true
		for i := range config.Switches {
			d.followSettings(i)
		}
		d.followMute()
	}
	d.troubles.Set(trouble.Settings, err)
	if err != nil {
		d.log.Error(err.Error())
	}
}

// Store returns where the settings come from.
func (d *Daemon) Store() *config.Store { return d.store }

// Change writes into the settings file, and returns once the change is in force.
func (d *Daemon) Change(ctx context.Context, edit func(*config.Draft) error) error {
	if err := d.store.Change(ctx, edit); err != nil {
		return err
	}
	return d.catchUp(ctx, true)
}

// Settle waits, for a moment at most, until a save that has just been made is in force.
func (d *Daemon) Settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	_ = d.catchUp(ctx, false)
}

func (d *Daemon) catchUp(ctx context.Context, hurry bool) error {
	if err := d.store.CatchUp(ctx, hurry); err != nil {
		return err
	}
	return d.published(ctx)
}

// Set changes settings, all or none. Whatever it switches off is off before anything waits for the disk, and
// stays off if the rest fails.
func (d *Daemon) Set(ctx context.Context, values map[string]any, options config.Options) error {
	if !switchesOnly(values) {
		if _, err := d.store.Loader().Check(values); err != nil {
			return err
		}
	}
	c, err := d.beginChange(func() map[string]any { return values })
	if err != nil {
		return err
	}
	return d.commit(ctx, c, options)
}

// Toggle turns one of config.Switches to its other position, counting requests that are still being saved.
func (d *Daemon) Toggle(ctx context.Context, index int, options config.Options) error {
	c, err := d.beginChange(func() map[string]any {
		s := config.Switches[index]
		isOff := s.IsOff(d.inForce()) && !d.switches.each[index].switchingOn
		return map[string]any{s.Key: s.Off != isOff}
	})
	if err != nil {
		return err
	}
	return d.commit(ctx, c, options)
}

// commit saves a change. One that switches something off goes on without its client, who gets an answer
// after saveWait at the latest.
func (d *Daemon) commit(ctx context.Context, c change, options config.Options) error {
	if c.describe(config.SaidOff) == "" {
		return d.save(ctx, c, options)
	}
	outcome := make(chan error, 1)
	go func() { outcome <- d.save(d.lifetime, c, options) }()
	var timeout <-chan time.Time
	if switchesOnly(c.values) && c.describe(config.SaidOn) == "" {
		timeout = time.After(saveWait)
	}
	select {
	case err := <-outcome:
		if err != nil {
			err = fmt.Errorf("%s, but the settings are not changed: %w", c.describe(config.SaidOff), err)
		}
		return err
	case <-timeout:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// save writes a change into the file, and returns once it is in force.
func (d *Daemon) save(ctx context.Context, c change, options config.Options) error {
	err := d.Change(ctx, func(draft *config.Draft) error {
		draft.Options = options
		if err := draft.Set(d.stillWanted(c)); err != nil {
			return err
		} else if options.Confirmed {
			d.sinks.output.AllowOverwrite(draft.Settings().Output.Device)
		}
		return nil
	})
	refused, saved := errors.As(err, new(config.Refusal)), err == nil
	if saved {
		d.sources.OnChange(c.values)
	}
	_ = d.do(d.lifetime, func() error {
		// A file that cannot be written must not keep the user off air. But half of a change must not put them live.
		cancelled := !saved && (refused || ctx.Err() != nil || !switchesOnly(c.values))
		if d.endChange(c, cancelled) && !cancelled {
			err = nil // the file says so already
		}
		return nil
	})
	return err
}
