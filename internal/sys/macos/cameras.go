package macos

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The camera extension that OBS Studio installs. Its UID is fixed in OBS's build.
const (
	OBSName = "OBS Virtual Camera"
	OBSUID  = "7626645E-4425-469E-9D8B-97E0FA59AC75"
)

// installOBS says how to get that extension.
const installOBS = "install OBS Studio 30 or later, click Start Virtual Camera in it once, allow its extension in System Settings, then quit OBS"

// A Device is a camera as CoreMediaIO lists it.
type Device struct {
	Object    Object
	UID, Name string
	transport uint32
}

// USB reports whether it is on that bus.
func (d Device) USB() bool { return d.transport == Code("usb ") }

// Indirect reports whether its pictures come from a program, or from an iPhone that happens to be near.
func (d Device) Indirect() bool {
	return slices.ContainsFunc([]string{"virt", "othr", "ccwd", "ccwl"}, func(letters string) bool { return d.transport == Code(letters) })
}

// Running reports whether any process streams from it or to it, this one included.
func (d Device) Running(s System) bool { return holds(s, CoreMediaIO, d.Object, RunningSomewhere) }

// Stamp returns a text that changes when a camera comes or goes, or the user decides on access.
func Stamp(s System) string {
	objects, _ := s.Numbers(CoreMediaIO, SystemObject, DeviceList)
	return fmt.Sprint(objects, s.Access())
}

// Devices switches none on.
func Devices(s System) (all []Device) {
	objects, _ := s.Numbers(CoreMediaIO, SystemObject, DeviceList)
	for _, object := range objects {
		if uid, err := s.Text(CoreMediaIO, object, UID); err == nil {
			name, _ := s.Text(CoreMediaIO, object, Name)
			transport, _ := number(s, CoreMediaIO, object, Transport)
			all = append(all, Device{object, uid, cmp.Or(name, uid), transport})
		}
	}
	return all
}

// An Extension is a virtual camera that takes pictures from another process.
type Extension struct {
	Device
	Sink Object
}

// FindExtension finds one by its UID or its name. "auto" is OBS's.
func FindExtension(s System, name string) (Extension, error) {
	if name == "auto" || strings.EqualFold(name, OBSName) {
		name = OBSUID
	}
	all := Devices(s)
	i := slices.IndexFunc(all, func(d Device) bool { return strings.EqualFold(d.UID, name) || strings.EqualFold(d.Name, name) })
	if i < 0 && name == OBSUID {
		return Extension{}, fmt.Errorf("there is no camera extension %q, so call apps get no picture; %s", OBSName, installOBS)
	} else if i < 0 {
		return Extension{}, fmt.Errorf("there is no camera extension %q; set output.device to auto", name)
	}
	streams, _ := s.Numbers(CoreMediaIO, all[i].Object, Streams)
	for _, stream := range streams {
		if direction, known := number(s, CoreMediaIO, stream, Direction); known && direction == 0 {
			return Extension{all[i], stream}, nil
		}
	}
	// OBS itself takes its extension's second stream, without asking for the direction.
	if len(streams) > 1 && (strings.EqualFold(all[i].UID, OBSUID) || all[i].transport == Code("virt")) {
		return Extension{all[i], streams[1]}, nil
	}
	return Extension{}, fmt.Errorf("the camera %q takes no pictures from other programs; set output.device to auto", all[i].Name)
}
