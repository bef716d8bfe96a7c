package api

import "time"

// The states of presence, which are also the values of presence.override beside Auto.
const (
	Busy = "busy"
	Idle = "idle"
)

// Presence says whether the user is in a call.
type Presence struct {
	State      string    `json:"state" jsonschema:"busy or idle, after the delays and the override."`
	Since      time.Time `json:"since"`
	Camera     bool      `json:"camera" jsonschema:"A camera is in use, after the delays. The override leaves it alone."`
	Microphone bool      `json:"microphone" jsonschema:"The same for microphones."`
	Apps       []string  `json:"apps" jsonschema:"Those that count now."`
	Usage      []Usage   `json:"usage" jsonschema:"The streams of this moment, by app."`
}

// Usage is one app's streams.
type Usage struct {
	App        string   `json:"app"`
	Camera     int      `json:"camera"`
	Microphone int      `json:"microphone"`
	Devices    []string `json:"devices"`
	Ignored    bool     `json:"ignored" jsonschema:"presence.ignore has it."`
}

// HookWaiting is the state of a hook that has not been sent anything yet.
const HookWaiting = "waiting"

// A Hook is a webhook, a command or an MQTT broker, and how its last delivery went. It holds no secret.
type Hook struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind" jsonschema:"webhook, command or mqtt."`
	Target  string   `json:"target" jsonschema:"The host or the program. A URL's path and query are left out, as they may be secret."`
	On      []string `json:"on"`
	State   string   `json:"state" jsonschema:"Of the last attempt: waiting if there has been none, delivered, retrying or refused."`
	Event   string   `json:"event" jsonschema:"That of the last attempt."`
	Outcome string   `json:"outcome" jsonschema:"What came of it, as a line for people."`
}

// A HookTest says what to send, and to which hook.
type HookTest struct {
	Hook  string `json:"hook,omitempty" jsonschema:"A name, or a number counted from 1. Without it, every hook."`
	Event string `json:"event,omitempty" jsonschema:"Without it, each hook's first."`
}

// A Reply is the outcome of one attempt. It holds no secret.
type Reply struct {
	Hook    string `json:"hook"`
	Event   string `json:"event"`
	OK      bool   `json:"ok"`
	Status  int    `json:"status,omitempty" jsonschema:"The HTTP status, if there was one."`
	Outcome string `json:"outcome" jsonschema:"A line for people."`
	Body    string `json:"body" jsonschema:"The beginning of what the receiver answered, or of what the command printed."`
}

// Replies are the outcome of a test.
type Replies struct {
	Replies []Reply `json:"replies"`
}

// A History sums up the last days.
type History struct {
	Days []DayUse `json:"days" jsonschema:"Oldest first, and ending with today, in the computer's time zone."`
	Apps []AppUse `json:"apps" jsonschema:"Over those days, the busiest first."`
}

// Seconds counts each moment once, however many streams there were.
type Seconds struct {
	Busy       int `json:"busy" jsonschema:"Seconds with a camera or a microphone in use."`
	Camera     int `json:"camera"`
	Microphone int `json:"microphone"`
}

// A DayUse is a day's use.
type DayUse struct {
	Date string `json:"date"`
	Seconds
}

// An AppUse is an app's use.
type AppUse struct {
	App string `json:"app"`
	Seconds
}
