package v4l2

import "slices"

// An Adjustment is the controls that have been changed on a camera, which keeps them after it is closed.
type Adjustment struct {
	device  Device
	changes []change
}

type change struct {
	before Control
	value  int32
}

// Adjust starts with no changes.
func Adjust(device Device) *Adjustment { return &Adjustment{device: device} }

// Set changes a control, if the camera has it and takes the value, and unless it has one of the values to keep.
func (a *Adjustment) Set(id uint32, value int32, keep ...int32) {
	before := Control{ID: id}
	if a.device.Ioctl(GetCtrl, &before) != nil || before.Value == value || slices.Contains(keep, before.Value) {
		return
	}
	if a.device.Ioctl(SetCtrl, &Control{id, value}) == nil {
		a.changes = append(a.changes, change{before, value})
	}
}

// Undo puts the controls back, but for one that somebody else has changed since.
func (a *Adjustment) Undo() {
	for _, c := range a.changes {
		now := Control{ID: c.before.ID}
		if a.device.Ioctl(GetCtrl, &now) == nil && now.Value == c.value {
			_ = a.device.Ioctl(SetCtrl, &c.before) // A camera that has been unplugged has forgotten it anyway.
		}
	}
	a.changes = nil
}
