package engine

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/preview"
)

// Store returns where the settings come from.
func (e *Engine) Store() *config.Store { return e.store }

// Previews returns the hub through which the user sees the output.
func (e *Engine) Previews() *preview.Hub { return e.previews }

// hand gives work to the engine's goroutine.
func (e *Engine) hand(ctx context.Context, work func()) error {
	select {
	case e.calls <- work:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// published returns once the status shows all that the engine has received so far. It takes a call
// only after it has dealt with what came before.
func (e *Engine) published(ctx context.Context) error { return e.hand(ctx, func() {}) }

// Started waits until the settings have been read, the output has been tried, and the cameras have
// been listed, unless one of them hangs.
func (e *Engine) Started(ctx context.Context) {
	if e.published(ctx) != nil {
		return
	}
	for patience := time.After(time.Second); ; {
		status, changed := e.Status()
		if status.Cameras != nil {
			return
		}
		select {
		case <-changed:
		case <-patience:
			return
		case <-ctx.Done():
			return
		}
	}
}

// Change writes into the settings file, and returns once the change is in force.
func (e *Engine) Change(ctx context.Context, edit func(*config.Draft) error) error {
	if err := e.store.Change(ctx, edit); err != nil {
		return err
	}
	return e.catchUp(ctx, true)
}

// Settle waits, for a moment at most, until a save that has just been made is in force.
func (e *Engine) Settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	_ = e.catchUp(ctx, false)
}

func (e *Engine) catchUp(ctx context.Context, hurry bool) error {
	if err := e.store.CatchUp(ctx, hurry); err != nil {
		return err
	}
	return e.published(ctx)
}

// A shutter is a switch that shuts even if the file cannot be written, since whoever asks for that
// must not stay on air. It then stays shut until it is opened in the same way.
type shutter struct {
	key, says string
	shut      bool // the value that shuts it
	field     func(*config.Settings) *bool
}

var shutters = [...]shutter{
	{"camera.enabled", "the camera is off", false, func(s *config.Settings) *bool { return &s.Camera.Enabled }},
	{config.KeyMuted, "the microphone is muted", true, func(s *config.Settings) *bool { return &s.Microphone.Muted }},
}

// Set changes settings.
func (e *Engine) Set(ctx context.Context, values map[string]any) error {
	err := e.Change(ctx, func(d *config.Draft) error { return d.Set(values) })
	if errors.As(err, new(config.Refusal)) {
		return err
	}
	if err == nil {
		_ = e.do(ctx, func() error {
			e.chooseScreen(values)
			return nil
		})
	}
	var held []string
	opened := 0
	for i, s := range shutters {
		value, _ := config.FromCommandLine(s.key, fmt.Sprint(values[s.key]))
		if value == nil {
			continue
		}
		hold := err != nil && value == s.shut
		if err := e.hand(ctx, func() { e.held[i] = hold }); err != nil {
			return err
		} else if err := e.published(ctx); err != nil {
			return err
		}
		if status, _ := e.Status(); hold {
			held = append(held, s.says)
		} else if status.Trusted && *s.field(&status.Settings) != s.shut {
			opened++
		}
	}
	switch {
	case held != nil:
		return fmt.Errorf("%s, but only until Virtual Cam starts again: %w", strings.Join(held, " and "), err)
	case opened == len(values):
		return nil // the file says so already
	}
	return err
}

func (e *Engine) inForce() config.Settings {
	settings := e.settings
	for i, s := range shutters {
		if e.held[i] {
			*s.field(&settings) = s.shut
		}
	}
	return settings
}
