// Package devices lists the machine's cameras, and finds one by a name that lasts.
package devices

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// A Camera is a device that gives pictures. Virtual Cam's own output is never one.
type Camera struct {
	Name string `json:"name"`
	// ID stays the same across boots, and tells cameras of one model apart.
	ID string `json:"id"`
	// USB is the vendor and product, as in "046d:082d".
	USB string `json:"usb,omitempty"`
	// Path may change whenever the camera is plugged in. It begins with "pipewire:" for one that only PipeWire can read.
	Path     string `json:"path"`
	External bool   `json:"external"`
	Infrared bool   `json:"infrared"`
	// Virtual marks another program's virtual camera.
	Virtual bool   `json:"virtual"`
	Modes   []Mode `json:"modes"`
	// Problem says why the camera cannot be used, if it cannot.
	Problem string `json:"problem,omitempty"`
	// Covered marks a built-in camera while the laptop's lid is shut.
	Covered bool `json:"covered,omitempty"`

	builtIn   bool // for certain; a camera that is not External may be either
	facesAway bool // from the user, as on the back of a tablet
	relayed   bool //nolint:unused,nolintlint // On Linux, it is v4l2-relayd's loopback device for a built-in camera.
}

// A Mode is a format and size, with its frames a second, fastest first.
type Mode struct {
	Format string    `json:"format"`
	Width  int       `json:"width"`
	Height int       `json:"height"`
	Rates  []float64 `json:"rates"`
}

// ErrNotFound means that no camera fits a name.
var ErrNotFound = errors.New("no camera")

// Cameras lists the cameras, with the likeliest choice for a call first. It switches none on.
func Cameras() []Camera { return sorted(list()) }

func sorted(cameras []Camera) []Camera {
	slices.SortStableFunc(cameras, func(a, b Camera) int {
		return cmp.Or(a.rank()-b.rank(), b.pixels()-a.pixels(), strings.Compare(a.ID, b.ID))
	})
	return cameras
}

func (c Camera) rank() int {
	switch {
	case c.Infrared:
		return 7
	case c.Problem != "":
		return 6
	case c.Covered:
		return 5
	case c.Virtual:
		return 4
	case c.facesAway:
		return 3
	case c.builtIn:
		return 2
	case c.External:
		// Someone who plugs a camera in means to use it.
		return 0
	default:
		return 1
	}
}

func (c Camera) pixels() (most int) {
	for _, m := range c.Modes {
		most = max(most, m.Width*m.Height)
	}
	return most
}

// Choose picks from the result of Cameras by path, ID, name, USB id or part of a name,
// in any letter case. "auto" picks the first that is not infrared.
func Choose(cameras []Camera, name string) (Camera, error) {
	if strings.EqualFold(name, "auto") {
		if len(cameras) == 0 || cameras[0].Infrared {
			return Camera{}, fmt.Errorf("%w is connected", ErrNotFound)
		}
		return cameras[0], nil
	}
	for _, matches := range []func(Camera) bool{
		func(c Camera) bool { return files.Same(c.Path, name) },
		func(c Camera) bool { return strings.EqualFold(c.ID, name) },
		func(c Camera) bool { return strings.EqualFold(c.Name, name) },
		func(c Camera) bool { return strings.EqualFold(c.USB, name) },
		func(c Camera) bool { return identity.Contains(c.Name, name) },
	} {
		if i := slices.IndexFunc(cameras, matches); i >= 0 && name != "" {
			return cameras[i], nil
		}
	}
	return Camera{}, fmt.Errorf("%w matches %q; `virtualcam devices` lists those that are connected", ErrNotFound, name)
}
