package api

import (
	"fmt"
	"time"
)

// The kinds of Air.
const (
	AirFile   = "file"
	AirFreeze = "freeze"
	AirCard   = "card"
)

// Air says what is on air in place of the camera.
type Air struct {
	Kind     string  `json:"kind" jsonschema:"file, freeze or card. Empty while nothing stands in for the camera."`
	Name     string  `json:"name" jsonschema:"The file's name, or the card's text."`
	File     string  `json:"file" jsonschema:"Its path."`
	Position float64 `json:"position" jsonschema:"In seconds. While it plays, it is told once a second."`
	Duration float64 `json:"duration" jsonschema:"In seconds. 0 for a picture, and until the end of a file that does not say."`
	Picture  bool    `json:"has_picture"`
	HasSound bool    `json:"has_sound"`
	Still    bool    `json:"still" jsonschema:"It is one picture, and stays until it is stopped."`
	Loop     bool    `json:"loop"`
	Paused   bool    `json:"paused"`
	Waiting  bool    `json:"waiting" jsonschema:"It stands still until an app or a viewer watches or listens. The preview does not count."`
	Broken   bool    `json:"broken" jsonschema:"It has broken off, and a card stays until it is stopped."`
	Sound    string  `json:"sound" jsonschema:"replace or mix."`
	Volume   float64 `json:"volume"`
	Effects  bool    `json:"effects"`
	Notice   string  `json:"notice" jsonschema:"Why a card has another text than was asked for. Else empty."`
	Summary  string  `json:"summary" jsonschema:"What is on air, as a line for people. Empty while nothing stands in for the camera."`
}

// The states of a Recording.
const (
	RecordingIdle      = "idle"
	RecordingCountdown = "countdown"
	RecordingOn        = "recording"
)

// A RecordRequest says how to record.
type RecordRequest struct {
	Sound     *bool   `json:"sound,omitempty" jsonschema:"With the voice, unless it is false."`
	Countdown *int    `json:"countdown,omitempty" jsonschema:"Seconds, from 0 to 60. Without it, 3."`
	Seconds   float64 `json:"seconds,omitempty" jsonschema:"Without it, until it is stopped, or for four hours."`
}

// Recording is the one under way, or else the last.
type Recording struct {
	State   string `json:"state" jsonschema:"idle, countdown or recording."`
	Seconds int    `json:"seconds" jsonschema:"Those left of the countdown, or recorded so far."`
	Sound   bool   `json:"sound"`
	File    string `json:"file" jsonschema:"While idle, the last one's. Empty if that never began."`
	Problem string `json:"problem" jsonschema:"Why the last one broke off. Else empty."`
	Notice  string `json:"notice" jsonschema:"Says that a card, a freeze or a file has ended the last one. Else empty."`
	Summary string `json:"summary" jsonschema:"The countdown or the time, as a short line. Empty while idle."`
}

// Play asks for a file.
type Play struct {
	Files []string `json:"files" jsonschema:"Absolute paths. The first that plays is used."`
	Controls
}

// Controls steer the file on air. Those that are left out stay as they are, or as the settings have them.
type Controls struct {
	Loop     *bool    `json:"loop,omitempty"`
	Paused   *bool    `json:"paused,omitempty"`
	Position *float64 `json:"position,omitempty" jsonschema:"The second to go to."`
	Sound    *string  `json:"sound,omitempty" jsonschema:"As playback.sound, for this file alone."`
	Volume   *float64 `json:"volume,omitempty" jsonschema:"As playback.volume, for this file alone."`
	Effects  *bool    `json:"effects,omitempty" jsonschema:"As playback.effects, for this file alone."`
}

// Played is the file that has gone on air.
type Played struct {
	Air    Air      `json:"air"`
	Passed []string `json:"passed" jsonschema:"Why each file before it did not play."`
}

// A Card has the text to show.
type Card struct {
	Text string `json:"text,omitempty" jsonschema:"Without it, playback.card_text."`
}

// A Screen is a monitor or a window that can be shown.
type Screen struct {
	Area   string `json:"area" jsonschema:"A value for screen.area."`
	Kind   string `json:"kind" jsonschema:"monitor or window."`
	Name   string `json:"name"`
	Width  int    `json:"width" jsonschema:"0 where the desktop asks the user which."`
	Height int    `json:"height"`
}

// Screens are the parts of the desktop that can be shown.
type Screens struct {
	Screens []Screen `json:"screens"`
}

// Clock writes a time as players do: 1:05, or 1:02:05.
func Clock(t time.Duration) string {
	s := int(t.Seconds())
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}
