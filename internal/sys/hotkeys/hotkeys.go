// Package hotkeys listens for key combinations whichever window has the focus: directly on X11, and elsewhere through
// the desktop's GlobalShortcuts portal.
package hotkeys

import (
	"errors"

	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
)

// A Method is how this desktop gives out hot keys.
type Method string

// The methods.
const (
	X11    Method = "x11"
	Portal Method = "portal"
	None   Method = "none"
)

// The errors of Listen that a second attempt does not fix at once.
var (
	ErrUnsupported = errors.New("this desktop does not let apps set hot keys; bind the commands that the dashboard shows in its keyboard settings")
	ErrDeclined    = errors.New("your desktop did not allow the hot keys; change one, and it will ask you again")
)

// A Binding asks for an action's hot key.
type Binding struct {
	Action string
	Label  string // for the desktop's own settings
	Chord  chord.Chord
}

// A Grant is the desktop's answer to a Binding.
type Grant struct {
	// Keys are those that trigger the action, in the desktop's words. The user may have chosen others there.
	Keys    string
	Problem string // why there are none
}

// A Listener is told what happens. Its functions must not wait.
type Listener struct {
	// Granted gets each action's grant, at first and after each change.
	Granted func(map[string]Grant)
	// Pressed and Released come once for each press, however long it is held.
	Pressed, Released func(action string)
}
