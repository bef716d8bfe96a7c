// Package screen gives the pictures of a monitor, a window or a region: straight from X11, or on
// Wayland through the ScreenCast portal.
package screen

import (
	"errors"

	"github.com/virtualcam/virtualcam/internal/source/screen/area"
)

// A Refusal is a failure after which to try again would bring up the desktop's dialog again.
type Refusal struct{ error }

// ErrDeclined is the Refusal of a user who has said no, or has ended the sharing.
var ErrDeclined error = Refusal{errors.New("screen sharing was declined or stopped on the desktop; choose your screen again, and the desktop will ask again")}

// A Selection says what to show.
type Selection struct {
	Area    area.Area
	Pointer bool
}

// A Choice is something that can be shown.
type Choice struct {
	Area   string // A value for screen.area.
	Kind   string // monitor or window.
	Name   string
	Width  int // 0 where the desktop asks the user which.
	Height int
}
