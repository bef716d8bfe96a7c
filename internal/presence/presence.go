// Package presence knows which apps use a camera or a microphone, and makes a steady state of that.
package presence

import (
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// Unnamed is the name of an app that cannot be told.
const Unnamed = "an app"

// A Stream is one use of a camera or a microphone.
type Stream struct {
	Kind   identity.Kind
	Device string
	App    string
	// Aliases has the app's other names, by which it can be ignored too.
	Aliases []string
}

// The values of Rules.Override.
const (
	Auto = "auto"
	Busy = "busy"
	Idle = "idle"
)

// Rules say what counts as busy.
type Rules struct {
	Override string
	// BusyAfter is how long a use must last to count, and IdleAfter how long it counts once it has ended.
	BusyAfter, IdleAfter time.Duration
	Ignore               []string // patterns
}

func (r Rules) ignores(s Stream) bool {
	return slices.ContainsFunc(r.Ignore, func(pattern string) bool {
		return identity.Matches(pattern, s.App) || slices.ContainsFunc(s.Aliases, func(name string) bool { return identity.Matches(pattern, name) })
	})
}

// A State is the outcome. Nothing in it is changed afterwards.
type State struct {
	State      string // busy or idle, after the delays and the override.
	Since      time.Time
	Camera     bool     // A camera is in use, after the delays. The override leaves it alone.
	Microphone bool     // The same for microphones.
	Apps       []string // Those that count now.
	Usage      []Usage  // The streams of this moment, by app.
}

// Usage is one app's streams.
type Usage struct {
	App        string
	Camera     int
	Microphone int
	Devices    []string
	Ignored    bool // presence.ignore has it.
}
