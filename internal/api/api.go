// Package api is version 1 of the local API as its clients see it: what goes over the wire, and the
// client that the tray and the command line share. Fields may be added, but none may change.
//
// The jsonschema tags become the OpenAPI document's descriptions.
package api

import (
	"math"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

// Root begins every route.
const Root = "/api/v1"

// Version says that Virtual Cam is there, and what it can do.
type Version struct {
	Name         string       `json:"name" jsonschema:"Always virtualcam."`
	Version      string       `json:"version"`
	API          int          `json:"api" jsonschema:"The newest version of the API that is served."`
	OS           string       `json:"os"`
	Ready        bool         `json:"ready" jsonschema:"The settings are in force and the output is open, so a call would get a picture."`
	Capabilities Capabilities `json:"capabilities"`
}

// Capabilities are what works on this machine now.
type Capabilities struct {
	Camera            bool `json:"camera" jsonschema:"A usable camera is connected."`
	VirtualCamera     bool `json:"virtual_camera" jsonschema:"The output is a device that call apps can pick."`
	BackgroundEffects bool `json:"background_effects" jsonschema:"The person model runs."`
	VideoFiles        bool `json:"video_files" jsonschema:"ffmpeg is installed."`
	Dashboard         bool `json:"dashboard" jsonschema:"The web side is listening."`
	VirtualMicrophone bool `json:"virtual_microphone" jsonschema:"Call apps can pick Virtual Mic."`
}

// A Status is the daemon's state in a word.
type Status string

// The statuses. Of those that hold, the last counts.
const (
	Idle    Status = "idle"
	Live    Status = "live"
	Paused  Status = "paused"
	Trouble Status = "trouble"
)

// Settings has values by their dotted keys.
type Settings map[string]any

// State is all that a client needs to draw itself.
type State struct {
	Status       Status           `json:"status" jsonschema:"trouble if there is any; else paused if the camera is switched off and nothing stands in for it; else live if something watches; else idle."`
	Summary      string           `json:"summary" jsonschema:"Who is watching, as a line for people."`
	Watchers     []Watcher        `json:"watchers"`
	Source       string           `json:"source" jsonschema:"The camera's or phone's name or host, grid of phones, the file, screen, demo, card or frozen picture that gives pictures now. Empty if none does."`
	Output       Output           `json:"output"`
	Rate         Rate             `json:"rate"`
	Preset       string           `json:"preset" jsonschema:"The preset at work now, which for auto is the one that it has picked. Empty while no effect runs."`
	Away         bool             `json:"away" jsonschema:"Nobody is in view, and the away picture is shown."`
	Troubles     []engine.Trouble `json:"troubles" jsonschema:"The gravest first. The topics are overheard, settings, crash (still off air from before), output, source, playback, microphone, model, background, screen, away, connection, recording, loop, devices, phone, hooks, stills and history."`
	Framing      framing.Hint     `json:"framing" jsonschema:"While a preview asks for hints: good, nobody, left, right, low, cut_top, cut_left or cut_right, as the other side sees it. Else empty."`
	Settings     Settings         `json:"settings"`
	SettingsFile string           `json:"settings_file"`
	Overridden   []string         `json:"overridden" jsonschema:"The keys whose values come from flags."`
	Profiles     []config.Profile `json:"profiles"`
	Changed      []string         `json:"profile_changes" jsonschema:"The keys in which the chosen profile differs from how it was when it was chosen or saved."`
	Cameras      []Camera         `json:"cameras"`
	Recent       []gallery.Item   `json:"recent_backgrounds" jsonschema:"Newest first."`
	Autostart    bool             `json:"autostart"`
	Dashboard    string           `json:"dashboard" jsonschema:"The web side's address, without a token. Empty if it is off."`
	Locked       []string         `json:"locked" jsonschema:"The keys, and the tables of hooks, that only the administrator can change."`
	Presence     presence.State   `json:"presence"`
	Hooks        []hooks.Status   `json:"hooks" jsonschema:"The webhooks, then the commands, then MQTT."`
	Devices      []hiding.Device  `json:"devices" jsonschema:"Cameras, then microphones, then speakers, hidden or not."`
	Microphone   Microphone       `json:"microphone"`
	Air          Air              `json:"air"`
	Recording    Recording        `json:"recording"`
	Library      int              `json:"library" jsonschema:"A number that grows when the daemon changes the library."`
	Looping      string           `json:"making_loop" jsonschema:"The name of the item that a loop is being made of. Else empty."`
	Phones       Phones           `json:"phones"`
}

// Microphone is Virtual Mic's status, with words for people.
type Microphone struct {
	microphone.Status
	Muted       bool     `json:"muted" jsonschema:"It sends silence: microphone.muted says so, or the settings have been broken since the start."`
	Summary     string   `json:"summary" jsonschema:"Who is listening, as a line for people."`
	Overhearing []string `json:"overhearing" jsonschema:"While it is muted, the apps that hear a real microphone all the same."`
}

// A Level is how loud Virtual Mic is.
type Level struct {
	PeakDB float64 `json:"peak_db"`
}

// meterRange is the decibels that a meter shows.
const meterRange = 60

// Bar draws the level with so many cells.
func (l Level) Bar(cells int) string {
	lit := min(max(int(math.Ceil((1+l.PeakDB/meterRange)*float64(cells))), 0), cells)
	return strings.Repeat("■", lit) + strings.Repeat("□", cells-lit)
}

// The kinds of watcher.
const (
	App      = "app"
	Stream   = "stream"
	Preview  = "preview"
	Recorder = "recorder"
	Viewer   = "viewer"
)

// A Watcher is a reason for the camera to be on.
type Watcher struct {
	Kind string `json:"kind" jsonschema:"app, stream, preview, recorder, or viewer for a paired device that gets the output."`
	Name string `json:"name"`
	PID  int    `json:"pid,omitempty"`
}

// Output is where the picture goes.
type Output struct {
	Path    string `json:"path" jsonschema:"Empty while no output is open."`
	Width   int    `json:"width"`
	Height  int    `json:"height"`
	FPS     int    `json:"fps"`
	Pending bool   `json:"pending" jsonschema:"Another device, size or rate waits for the call to end."`
}

// Rate is the engine's, with words for people.
type Rate struct {
	engine.Rate
	Summary string `json:"summary" jsonschema:"The state and its cause, as a short line."`
	Advice  string `json:"advice" jsonschema:"What may help a low rate. Else empty."`
}

// A Camera is one that can be chosen.
type Camera struct {
	ID       string `json:"id" jsonschema:"A value for camera.source."`
	Name     string `json:"name" jsonschema:"With a number, if several have the name."`
	Selected bool   `json:"selected" jsonschema:"camera.source names this one."`
}

// Schema describes the settings.
type Schema struct {
	Settings []config.Description `json:"settings"`
	Grids    []framing.Grid       `json:"grids" jsonschema:"The grids' lines, in shares of the picture's width and height."`
}

// Backgrounds is the gallery.
type Backgrounds struct {
	Backgrounds []gallery.Item `json:"backgrounds"`
	MaxBytes    int64          `json:"max_bytes" jsonschema:"The largest file that can be added."`
}

// Stats is the last minute's work.
type Stats struct {
	Stages     []string        `json:"stages" jsonschema:"In the order in which a frame passes them."`
	Seconds    []engine.Second `json:"seconds" jsonschema:"Oldest first."`
	Goroutines int             `json:"goroutines" jsonschema:"The daemon's, now. A number that keeps growing is a fault."`
	HeapBytes  uint64          `json:"heap_bytes" jsonschema:"What was in use at the last garbage collection."`
}

// Log is the recent log.
type Log struct {
	Entries []console.Entry `json:"entries"`
}

// DoctorReport are doctor's.
type DoctorReport struct {
	Checks []doctor.Check `json:"checks"`
}

// A HookTest says what to send, and to which hook.
type HookTest struct {
	Hook  string      `json:"hook,omitempty" jsonschema:"A name, or a number counted from 1. Without it, every hook."`
	Event hooks.Event `json:"event,omitempty" jsonschema:"Without it, each hook's first."`
}

// Replies are the outcome of a test.
type Replies struct {
	Replies []hooks.Reply `json:"replies"`
}

// A ProfileName names a profile.
type ProfileName struct {
	Name   string `json:"name"`
	Choose bool   `json:"choose,omitempty" jsonschema:"Switch to it afterwards, and revert the one that was chosen."`
}

// Autostart says whether to start at login.
type Autostart struct {
	Enabled *bool `json:"enabled"`
}

// Access is the way into the web side.
type Access struct {
	Address string `json:"address"`
	Token   string `json:"token" jsonschema:"Good until the daemon ends."`
	URL     string `json:"url" jsonschema:"The dashboard, with the token. Keep it off command lines."`
	OnceURL string `json:"once_url" jsonschema:"The dashboard, with a ticket that is safe on a command line."`
}

// A Ticket is good once, for two minutes, for a browser that the daemon's own user runs.
type Ticket struct {
	Ticket string `json:"ticket"`
}

// A Session has the token.
type Session struct {
	Token string `json:"token"`
}

// An Error is the body of every answer that is not a success.
type Error = httpserver.Error
