package config

import (
	"fmt"
	"image/color"
	"strings"
)

// A setting is declared once. Its default, its check, its lines in the file that
// `config init` writes and its row in the manual all follow from here.
type setting struct {
	key     string
	initial any // as TOML would give it
	doc     string
	allowed string
	assign  func(s *Settings, value any, from place) error
}

func declare[T any](key string, initial any, k kind[T], field func(*Settings) *T, doc string) setting {
	return setting{key, initial, doc, k.allowed, func(s *Settings, value any, from place) error {
		parsed, err := k.parse(value, from)
		if err == nil {
			*field(s) = parsed
		}
		return err
	}}
}

var schema = []setting{
	declare("camera.source", Auto, source, func(s *Settings) *string { return &s.Camera.Source },
		"Where the picture comes from. `virtualcam devices` lists the cameras."),
	declare("camera.enabled", true, boolean, func(s *Settings) *bool { return &s.Camera.Enabled },
		"Off keeps the camera closed, and shows a card."),
	declare("camera.rotate", int64(0), quarterTurns, func(s *Settings) *int { return &s.Camera.Rotate },
		"Degrees to turn the picture clockwise."),
	declare("camera.mirror", false, boolean, func(s *Settings) *bool { return &s.Camera.Mirror },
		"Swaps left and right, for the other side too."),

	declare("output.device", Auto, target, func(s *Settings) *string { return &s.Output.Device },
		"Where the picture goes. Auto is the loopback device named Virtual Cam."),
	declare("output.width", int64(1280), side(48), func(s *Settings) *int { return &s.Output.Width },
		"Width in pixels. Device, size and rate change only between calls."),
	declare("output.height", int64(720), side(32), func(s *Settings) *int { return &s.Output.Height },
		"Height in pixels."),
	declare("output.fps", int64(30), whole(5, 120), func(s *Settings) *int { return &s.Output.FPS },
		"Frames a second."),
	declare("output.fit", "cover", oneOf("cover", FitContain), func(s *Settings) *string { return &s.Output.Fit },
		"For a picture of another shape: cover crops it, contain adds bars."),

	declare("background.mode", ModeBlur, oneOf(ModeOff, ModeBlur, ModeImage, ModeVideo, ModeColor),
		func(s *Settings) *string { return &s.Background.Mode },
		"What takes the place of the room."),
	declare("background.strength", 0.5, strength, func(s *Settings) *float64 { return &s.Background.Strength },
		"How much to blur. Even 0 blurs a little."),
	declare("background.file", "", files, func(s *Settings) *[]string { return &s.Background.Files },
		"The image or video. Of a list, the first that plays is used."),
	declare("background.color", "#00b140", colour, func(s *Settings) *color.RGBA { return &s.Background.Color },
		"The background in color mode."),
	declare("background.preset", Auto, oneOf(Auto, PresetFast, "balanced", PresetQuality, PresetManual),
		func(s *Settings) *string { return &s.Background.Preset },
		"Picks the person model: fast is landscape, quality is square, and auto and balanced go by the picture's shape."),
	declare("background.model", "landscape", oneOf("landscape", ModelSquare), func(s *Settings) *string { return &s.Background.Model },
		"The person model when the preset is manual. Square takes more work, and finds finer edges."),
}

// reserved keys belong to version 1 of the format, for features that this program lacks.
// They earn a notice rather than an error.
var reserved = []string{
	"camera.follow", "output.grid", "self_view.grid", "self_view.blur", "connection.simulate",
	"microphone.source", "microphone.denoise", "microphone.gain_db", "microphone.muted", "devices.hide", "webhook",
}

func find(key string) (setting, bool) {
	for _, s := range schema {
		if s.key == key {
			return s, true
		}
	}
	return setting{}, false
}

// Template returns the commented file of defaults.
func Template() string {
	var text strings.Builder
	fmt.Fprintf(&text, "# Virtual Cam's settings. A saved change applies at once.\n"+
		"# Paths may begin with ~, or be relative to this file.\nversion = %d\n", Version)
	current := ""
	for _, s := range schema {
		section, name, _ := strings.Cut(s.key, ".")
		if text.WriteString("\n"); section != current {
			current = section
			fmt.Fprintf(&text, "[%s]\n", section)
		}
		fmt.Fprintf(&text, "# %s\n# Takes %s.\n%s = %s\n", s.doc, s.allowed, name, show(s.initial))
	}
	return text.String()
}
