// Package controls lists and sets a camera's own controls, such as its exposure and its focus. A camera keeps their values
// until it loses power, for every app. So only those that the user has set are ever written.
package controls

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source"
)

// A Control is one that a camera offers.
type Control struct {
	Name, Label string
	// Kind is config.ControlSlider, ControlSwitch or ControlChoice.
	Kind                           config.Control
	Min, Max, Step, Default, Value int32
	Choices                        []Choice
	// Inactive says why it cannot be set now, or is "".
	Inactive string
	// Saved means that the user has set it.
	Saved bool

	id uint32 //nolint:unused,nolintlint // On Linux, it is the kernel's.
}

// A Choice is one item of a control's menu.
type Choice struct {
	Value int32
	Label string
}

// A device is an open camera.
type device interface {
	// list returns the controls as they are now, without Saved.
	list() []Control
	// write sets each control to its Value.
	write([]Control) error
	Close() error
}

var errUnsupported = errors.New("its controls cannot be reached; only those of V4L2 cameras on Linux can, such as USB webcams")

// A Camera is one of those that are connected, with the user's values for all cameras.
type Camera struct {
	devices.Camera
	Connected []devices.Camera
	Saved     config.CameraControls
}

// Find returns the connected camera that a name means, or for "" the one that some settings use.
func Find(connected []devices.Camera, settings config.Camera, name string) (Camera, error) {
	if name == "" && !source.IsCamera(settings.Source) {
		return Camera{}, fmt.Errorf("the source is %s, and only a camera that is plugged into this computer has controls", source.Name(settings.Source))
	}
	camera, err := devices.Choose(connected, cmp.Or(name, settings.Source))
	return Camera{camera, connected, settings.Controls}, err
}

// A Listing has all of a camera's controls.
type Listing struct {
	Camera   devices.Camera
	Controls []Control
}

// port is the part of a camera's ID that depends on where it is plugged in, if it has no serial number.
var port = regexp.MustCompile(`@\d+-[\d.]+`)

// savedAs returns the ID that the camera's values are saved under. That is another than its own if it has moved to another port.
func (c Camera) savedAs() string {
	id := c.ID
	for _, entry := range c.Saved {
		if strings.EqualFold(entry.Camera, c.ID) {
			return entry.Camera
		}
		absent := !slices.ContainsFunc(c.Connected, func(other devices.Camera) bool { return strings.EqualFold(other.ID, entry.Camera) })
		if absent && strings.EqualFold(port.ReplaceAllString(entry.Camera, "@"), port.ReplaceAllString(c.ID, "@")) {
			id = entry.Camera
		}
	}
	return id
}

// Values returns the user's for this camera, by the controls' names.
func (c Camera) Values() map[string]int32 {
	id, values := c.savedAs(), map[string]int32{}
	for _, entry := range c.Saved {
		if strings.EqualFold(entry.Camera, id) {
			values[entry.Name] = entry.Value
		}
	}
	return values
}

func (c Camera) with(work func(device) error) error {
	d, err := open(c.Path)
	if err == nil {
		defer d.Close()
		err = work(d)
	}
	if err != nil {
		return fmt.Errorf("camera %q: %w", c.Name, err)
	}
	return nil
}

// List reads the controls. It does not switch the camera on.
func (c Camera) List() (Listing, error) {
	listing, values := Listing{Camera: c.Camera}, c.Values()
	err := c.with(func(d device) error {
		listing.Controls = d.list()
		return nil
	})
	for i := range listing.Controls {
		_, listing.Controls[i].Saved = values[listing.Controls[i].Name]
	}
	return listing, err
}

// Apply writes the user's values. It gives the camera's default to each control that was among those before, and is no longer.
func (c Camera) Apply(before map[string]int32) error {
	return c.with(func(d device) error { return apply(d, before, c.Values()) })
}

// apply goes in three rounds, since a switch such as automatic exposure makes other controls inactive, and those take no value.
// An inactive one keeps the user's value for when it becomes active again.
func apply(d device, before, values map[string]int32) error {
	var problems []error
	round := func(switches, set bool) {
		var changes []Control
		for _, c := range d.list() {
			value, isSet := values[c.Name]
			_, wasSet := before[c.Name]
			switch {
			case c.Inactive != "", (c.Kind != config.ControlSlider) != switches:
				continue
			case isSet && set && !c.takes(value):
				problems = append(problems, fmt.Errorf("%s cannot be %d; it takes %s", c.Name, value, c.Takes()))
				continue
			case isSet && set:
				c.Value = value
			case !isSet && wasSet:
				c.Value = c.Default
			default:
				continue
			}
			changes = append(changes, c)
		}
		problems = append(problems, d.write(changes))
	}
	round(false, false) // Sliders are reset while they are still active.
	round(true, true)   // Switches and menus are set or reset.
	round(false, true)  // The sliders that are active now are set or reset.
	return errors.Join(problems...)
}
