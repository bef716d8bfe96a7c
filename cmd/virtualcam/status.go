package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// A statusReport has only running, if the daemon is not.
type statusReport struct {
	Running bool `json:"running"`
	*api.State
}

func newStatus() *cobra.Command {
	command := &cobra.Command{
		Use: "status", Short: "Say what the running Virtual Cam is doing, and who is watching",
		Example: `  virtualcam status
  virtualcam status --follow --json`,
	}
	follow := command.Flags().BoolP("follow", "f", false, "print a line at each change, until Virtual Cam ends")
	reporting(command, func(ctx context.Context) (any, string, error) {
		state, err := api.NewClient().State(ctx)
		if errors.Is(err, api.ErrNotRunning) {
			return statusReport{}, "", howToStart(err)
		} else if err != nil {
			return nil, "", err
		}
		return statusReport{true, &state}, describeState(state), nil
	})
	once := command.RunE
	command.RunE = func(command *cobra.Command, arguments []string) error {
		if !*follow {
			return once(command, arguments)
		}
		asJSON, _ := command.Flags().GetBool("json")
		return followState(command.Context(), asJSON)
	}
	return command
}

func howToStart(err error) error {
	if errors.Is(err, api.ErrNotRunning) {
		return fmt.Errorf("%w; to start it, run: %s", err, platform.Command("run"))
	}
	return err
}

func followState(ctx context.Context, asJSON bool) error {
	last := ""
	err := api.NewClient().Follow(ctx, func(s api.State) (err error) {
		line := s.Summary
		if m := s.Microphone; m.Offered && (m.Muted || len(m.Listeners) > 0) {
			line += ". " + m.Summary
		}
		if s.Air.Kind != "" {
			line += ". " + s.Air.Summary
		}
		if s.Phones.Viewers != "" {
			line += ". " + s.Phones.Viewers
		}
		if len(s.Troubles) > 0 {
			line += ". " + s.Troubles[0].Title
		}
		if s.Rate.Cause != "" {
			line += fmt.Sprintf(". Frame rate: %s (%s)", s.Rate.State, s.Rate.Cause)
		}
		if asJSON {
			return json.NewEncoder(os.Stdout).Encode(statusReport{true, &s})
		} else if line != last {
			_, err = fmt.Println(console.Plain(line))
		}
		last = line
		return err
	})
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Ctrl-C is the usual way to end it
	} else if asJSON && (err == nil || errors.Is(err, api.ErrNotRunning)) {
		_ = json.NewEncoder(os.Stdout).Encode(statusReport{})
	}
	return howToStart(err)
}

// describePresence gives the state, and a line for each app's streams.
func describePresence(s api.State) string {
	lines := []string{s.Presence.State}
	if s.Settings["presence.override"] != config.Auto {
		lines[0] += ", set by hand"
	}
	for _, u := range s.Presence.Usage {
		line := fmt.Sprintf("%s: %d camera, %d microphone (%s)", u.App, u.Camera, u.Microphone, strings.Join(u.Devices, ", "))
		if u.Ignored {
			line += ", ignored"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func describeState(s api.State) string {
	var text strings.Builder
	row := func(name, value string) {
		if value != "" {
			fmt.Fprintf(&text, "%-11s %s\n", name, strings.ReplaceAll(value, "\n", "\n"+strings.Repeat(" ", 12)))
		}
	}
	setting := func(key string) string { return config.ForCommandLine(s.Settings[key]) }
	row("status", s.Summary)
	row("viewers", s.Phones.Viewers)
	for _, trouble := range s.Troubles {
		row("problem", trouble.Message)
	}
	row("on air", describeAir(s.Air))
	row("recording", s.Recording.Summary)
	switch {
	case s.Source != "" && s.Air.Kind == "":
		row("camera", s.Source+", open")
	case s.Settings["camera.enabled"] == false:
		row("camera", "switched off")
	default:
		row("camera", config.Redact(setting("camera.source"))+", closed")
	}
	background := setting("background.mode")
	switch files, _ := s.Settings["background.file"].([]any); {
	case background == config.ModeBlur:
		background += ", strength " + setting("background.strength")
	case background == config.ModeColor:
		background += " " + setting("background.color")
	case background == config.ModeScreen:
		background += ", area " + setting("screen.area")
	case background != config.ModeOff:
		for _, file := range files {
			background += ", " + config.Redact(fmt.Sprint(file))
		}
	}
	row("background", background)
	preset := setting("background.preset")
	if s.Preset != "" && s.Preset != preset {
		preset += ", now " + s.Preset
	}
	row("preset", preset)
	if s.Away {
		row("away", "nobody is in view, so the away picture is shown")
	}
	if level := setting("connection.simulate"); level != config.Off {
		row("connection", level+", simulated")
	}
	if profile := setting("profile"); len(s.Changed) > 0 {
		row("profile", cmp.Or(profile, "none")+" (changed)")
	} else {
		row("profile", profile)
	}
	if o := s.Output; o.Path != "" {
		if o.PipeWire && filepath.IsAbs(o.Path) {
			o.Path += " and PipeWire"
		}
		row("output", fmt.Sprintf("%s, %d×%d at %d frames a second", o.Path, o.Width, o.Height, o.FPS))
	}
	row("rate", strings.TrimSpace(s.Rate.Summary+"\n"+s.Rate.Advice))
	row("microphone", describeMicrophone(s.Microphone))
	row("presence", describePresence(s))
	for _, hook := range s.Hooks[:min(len(s.Hooks), 10)] {
		row("hook", hook.Name+": "+describeDelivery(hook))
	}
	for _, d := range s.Devices {
		if d.Hidden {
			row("hidden", fmt.Sprintf("%s (%s)", d.Name, d.Kind))
		}
	}
	for _, d := range s.Phones.Devices {
		if d.Connected {
			row("phone", d.Name+": "+d.Summary)
		}
	}
	row("locked", strings.Join(s.Locked, ", "))
	row("settings", s.SettingsFile)
	row("dashboard", s.Dashboard)
	row("phone page", s.Phones.URL)
	return text.String()
}
