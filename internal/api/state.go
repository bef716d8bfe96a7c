package api

// A Status is the daemon's state in a word.
type Status string

// The statuses. Of those that hold, the last counts.
const (
	StatusIdle    Status = "idle"
	StatusLive    Status = "live"
	StatusPaused  Status = "paused"
	StatusTrouble Status = "trouble"
)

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
	SteppedAway  bool             `json:"stepped_away" jsonschema:"The action away has put your card up and muted you."`
	ShowsCamera  bool             `json:"shows_camera" jsonschema:"The picture is a camera's, live or frozen, and not a card, a file or a screen."`
	Announcement Announcement     `json:"announcement"`
	HotKeys      []HotKey         `json:"hotkeys" jsonschema:"Those that are set."`
	Troubles     []Trouble        `json:"troubles" jsonschema:"The most serious first. The topics are overheard, talk, settings, crash (still hidden or muted from before), output, source, playback, microphone, model, background, screen, away, name_tag, controls, connection, recording, loop, hotkeys, devices, phone, hooks, stills and history."`
	Framing      string           `json:"framing" jsonschema:"While a preview asks for hints: good, nobody, left, right, low, cut_top, cut_left or cut_right, as the other side sees it. Else empty."`
	Settings     Settings         `json:"settings"`
	SettingsFile string           `json:"settings_file"`
	Overridden   []string         `json:"overridden" jsonschema:"The keys whose values come from flags."`
	Profiles     []Profile        `json:"profiles"`
	Changed      []string         `json:"profile_changes" jsonschema:"The keys in which the chosen profile differs from how it was when it was chosen or saved."`
	Cameras      []Camera         `json:"cameras"`
	Recent       []Background     `json:"recent_backgrounds" jsonschema:"Newest first."`
	Autostart    bool             `json:"autostart"`
	Dashboard    string           `json:"dashboard" jsonschema:"The web side's address, without a token. Empty if it is off."`
	Locked       []string         `json:"locked" jsonschema:"The keys, and the tables of hooks, that only the administrator can change."`
	Presence     Presence         `json:"presence"`
	Hooks        []Hook           `json:"hooks" jsonschema:"The webhooks, then the commands, then MQTT."`
	Devices      []HideableDevice `json:"devices" jsonschema:"Cameras, then microphones, then speakers, hidden or not."`
	Microphone   Microphone       `json:"microphone"`
	Air          Air              `json:"air"`
	Recording    Recording        `json:"recording"`
	Library      int              `json:"library" jsonschema:"A number that grows when Virtual Cam changes the library."`
	Looping      string           `json:"making_loop" jsonschema:"The name of the item that a loop is being made of. Else empty."`
	Phones       Phones           `json:"phones"`
}

// A Trouble is something that is wrong now.
type Trouble struct {
	Topic   string `json:"topic"`
	Title   string `json:"title"` // short enough for a menu
	Message string `json:"message"`
}

// The kinds of watcher.
const (
	WatcherApp      = "app"
	WatcherStream   = "stream"
	WatcherPreview  = "preview"
	WatcherRecorder = "recorder"
	WatcherViewer   = "viewer"
)

// A Watcher is a reason for the camera to be on.
type Watcher struct {
	Kind string `json:"kind" jsonschema:"app, stream, preview, recorder, or viewer for a paired device that gets the output."`
	Name string `json:"name"`
	PID  int    `json:"pid,omitempty"`
}

// Output is where the picture goes.
type Output struct {
	Path     string `json:"path" jsonschema:"The device or the file, or else PipeWire if its camera is the only output. Empty while no output is open."`
	PipeWire bool   `json:"pipewire" jsonschema:"PipeWire lists Virtual Cam as a camera."`
	Width    int    `json:"width"`
	Height   int    `json:"height"`
	FPS      int    `json:"fps"`
	Pending  bool   `json:"pending" jsonschema:"Another device, size or rate waits for the call to end."`
}

// RateOK is the state of a Rate that keeps up.
const RateOK = "ok"

// A Rate says whether new frames come as often as the output sends them.
type Rate struct {
	State   string `json:"state" jsonschema:"idle, starting, ok, low (under 80% of the target, until back at 85%) or lagging (low for 5 seconds)."`
	Cause   string `json:"cause" jsonschema:"While low or lagging: camera, which stands for any source, or processing. Else empty."`
	FPS     int    `json:"fps" jsonschema:"New frames a second. Small changes are not passed on."`
	Summary string `json:"summary" jsonschema:"The state and its cause, as a short line."`
	Advice  string `json:"advice" jsonschema:"What may help a low rate. Else empty."`
}
