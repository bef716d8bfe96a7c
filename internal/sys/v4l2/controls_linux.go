package v4l2

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"syscall"
)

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

// Controls lists those of the user and the camera classes. A faulty control ends a driver's listing, so the ones with
// some IDs are then asked for singly.
func Controls(device Device, ids []uint32) (all []ControlInfo) {
	const classMask, most = 0x0fff0000, 500
	var err error
	for after, count := uint32(0), 0; err == nil && count < most; count++ {
		info := ControlInfo{ID: after | NextControl}
		if err = device.Ioctl(QueryCtrl, &info); err == nil {
			after = info.ID
			if info.ID&classMask == CIDUserBase&classMask || info.ID&classMask == CIDCameraBase&classMask {
				all = append(all, info)
			}
		}
	}
	if errors.Is(err, syscall.EINVAL) {
		return all
	}
	for _, id := range ids {
		if info := (ControlInfo{ID: id}); !slices.ContainsFunc(all, func(c ControlInfo) bool { return c.ID == id }) && device.Ioctl(QueryCtrl, &info) == nil {
			all = append(all, info)
		}
	}
	return all
}

// MenuItems yields the values of a menu with their labels. A driver may leave some out.
func MenuItems(device Device, info ControlInfo) iter.Seq2[int32, string] {
	return func(yield func(int32, string) bool) {
		const most = 64
		for index := max(info.Min, 0); index <= min(info.Max, most); index++ {
			item := MenuItem{ID: info.ID, Index: uint32(index)}
			if device.Ioctl(QueryMenu, &item) != nil {
				continue
			}
			label := Text(item.Name[:])
			if info.Type == ControlIntegerMenu {
				label = fmt.Sprint(int64(binary.NativeEndian.Uint64(item.Name[:])))
			}
			if !yield(index, label) {
				return
			}
		}
	}
}

// SetControls sets up to two controls in one request.
func SetControls(device Device, values []Control) error {
	if len(values) == 0 {
		return nil
	}
	request := ExtControls{Count: uint32(len(values)), Controls: new([2]ExtControl)}
	for i, c := range values {
		request.Controls[i] = ExtControl{ID: c.ID, Value: c.Value}
	}
	return device.Ioctl(SetExtCtrls, &request)
}
