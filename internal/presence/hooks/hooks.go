// Package hooks tells lights and other receivers whether the user is busy: by webhook, by MQTT, or
// by running a command. Each hook has a goroutine and a queue of its own.
package hooks

import (
	"context"
	"slices"
	"time"
)

// An Event is a change of one of three things, or a statement of how it stands.
type Event string

// The events.
const (
	Busy          Event = "busy"
	Idle          Event = "idle"
	CameraOn      Event = "camera_on"
	CameraOff     Event = "camera_off"
	MicrophoneOn  Event = "microphone_on"
	MicrophoneOff Event = "microphone_off"

	// anyChange is the one event of MQTT, which carries the whole state.
	anyChange Event = "state"
)

// Events has each event that switches something on, followed by its opposite.
var Events = []Event{Busy, Idle, CameraOn, CameraOff, MicrophoneOn, MicrophoneOff}

// Names returns events as text.
func Names(events []Event) (names []string) {
	for _, e := range events {
		names = append(names, string(e))
	}
	return names
}

func (e Event) on() bool { return slices.Index(Events, e)%2 == 0 }

// opposite returns the event that replaces this one.
func (e Event) opposite() Event {
	if e == anyChange {
		return e
	}
	return Events[slices.Index(Events, e)^1]
}

// A State is what receivers are told.
type State struct {
	Busy, Camera, Microphone bool
	Apps                     []string
	// Time is that of the last change.
	Time time.Time
	// gone marks the final state, which is sent before sleep or the end.
	gone bool
}

// events returns the three that hold, with busy or idle first.
func (s State) events() (holding []Event) {
	for i, on := range []bool{s.Busy, s.Camera, s.Microphone} {
		if on {
			holding = append(holding, Events[2*i])
		} else {
			holding = append(holding, Events[2*i+1])
		}
	}
	return holding
}

// withEvent returns a state in which an event holds.
func (s State) withEvent(e Event) State {
	if slices.Contains(s.events(), e) {
		return s
	}
	s = State{Busy: e.on(), Camera: e == CameraOn, Microphone: e == MicrophoneOn, Time: time.Now()}
	if s.Busy {
		s.Apps = []string{"Virtual Cam test"}
	}
	return s
}

// A message is an event with the state, as JSON has it.
type message struct {
	Event      Event    `json:"event"`
	State      Event    `json:"state"`
	Camera     bool     `json:"camera"`
	Microphone bool     `json:"microphone"`
	Apps       []string `json:"apps"`
	Time       string   `json:"time"`
	gone       bool
}

func (s State) message(e Event) message {
	return message{e, s.events()[0], s.Camera, s.Microphone, append([]string{}, s.Apps...), s.Time.UTC().Format("2006-01-02T15:04:05.000Z"), s.gone}
}

// A Hook is one receiver, as the settings describe it.
type Hook struct {
	Name    string
	On      []Event
	Timeout time.Duration
	To      Receiver
}

// A Receiver is a Webhook, a Command or a Broker. It is never changed, and is compared with reflect.DeepEqual.
type Receiver interface {
	// Check finds the mistakes that show without the secrets. Its error quotes none.
	Check() error
	// Templates returns all that may name a secret.
	Templates() []Template
	// describe returns its kind, and where it leads, without any secret.
	describe() (kind, target string)
	// open does no I/O. The sender calls lost when the receiver may have forgotten the state.
	open(lost func()) sender
}

// A sender is used by one goroutine at a time.
type sender interface {
	// send makes one attempt, and ends with the context. The reply may hold the secrets that it has noted.
	send(ctx context.Context, m message, used *secrets) Reply
	close()
}

// A Reply is the outcome of one attempt. It holds no secret.
type Reply struct {
	Hook    string
	Event   Event
	OK      bool
	Status  int    // The HTTP status, if there was one.
	Outcome string // A line for people.
	Body    string // The beginning of what the receiver answered, or of what the command printed.

	final  bool          // to try again is no use
	unsure bool          // it got no answer, but may have arrived
	wait   time.Duration // that the receiver has asked for
}

// The states of a hook.
const (
	Waiting   = "waiting"
	Delivered = "delivered"
	Retrying  = "retrying"
	Refused   = "refused"
)

// A Status is how a hook stands. It holds no secret.
type Status struct {
	Name    string
	Kind    string // webhook, command or mqtt.
	Target  string // The host or the program. A URL's path and query are left out, as they may be secret.
	On      []Event
	State   string // Of the last attempt: waiting if there has been none, delivered, retrying or refused.
	Event   Event  // That of the last attempt.
	Outcome string // What came of it, as a line for people.
}

// Describe returns the status of a hook that has sent nothing.
func (h Hook) Describe() Status {
	kind, target := h.To.describe()
	return Status{Name: h.Name, Kind: kind, Target: target, On: append([]Event{}, h.On...), State: Waiting}
}
