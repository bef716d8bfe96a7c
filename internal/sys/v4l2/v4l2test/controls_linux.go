package v4l2test

import (
	"maps"
	"slices"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// More controls that a Camera may have.
const (
	Brightness   = v4l2.CIDUserBase
	Contrast     = v4l2.CIDUserBase + 1
	AutoExposure = v4l2.CIDCameraBase + 1
	Exposure     = v4l2.CIDCameraBase + 2
	// Lamp is no standard one.
	Lamp = v4l2.CIDUserBase + 0x1100
)

// The values of AutoExposure that USB cameras have.
const (
	ManualExposure   = 1
	AperturePriority = 3
)

type controlKind struct {
	name                     string
	kind                     uint32
	least, most, step, usual int32
	menu                     map[uint32]string
}

var controlKinds = map[uint32]controlKind{
	Brightness:               {"Brightness", v4l2.ControlInteger, -64, 64, 1, 0, nil},
	Contrast:                 {"Contrast", v4l2.ControlInteger, 0, 95, 1, 32, nil},
	v4l2.CIDPowerLine:        {"Power Line Frequency", v4l2.ControlMenu, 0, 3, 1, 1, map[uint32]string{0: "Disabled", 1: "50 Hz", 2: "60 Hz", 3: "Auto"}},
	Lamp:                     {"LED1 <b>Mode</b>", v4l2.ControlBoolean, 0, 1, 1, 1, nil},
	AutoExposure:             {"Auto Exposure", v4l2.ControlMenu, 0, 3, 1, AperturePriority, map[uint32]string{ManualExposure: "Manual Mode", AperturePriority: "Aperture Priority Mode"}},
	Exposure:                 {"Exposure Time, Absolute", v4l2.ControlInteger, 3, 2047, 1, 250, nil},
	v4l2.CIDExposurePriority: {"Exposure, Dynamic Framerate", v4l2.ControlBoolean, 0, 1, 1, 0, nil},
	v4l2.CIDPan:              {"Pan, Absolute", v4l2.ControlInteger, -36000, 36000, 3600, 0, nil},
	v4l2.CIDTilt:             {"Tilt, Absolute", v4l2.ControlInteger, -36000, 36000, 3600, 0, nil},
	v4l2.CIDPrivacy:          {"Privacy", v4l2.ControlBoolean, 0, 1, 1, 0, nil},
}

// UsualControls returns all that a Camera can have, as they are when it gets power.
func UsualControls() map[uint32]int32 {
	values := map[uint32]int32{}
	for id, kind := range controlKinds {
		values[id] = kind.usual
	}
	return values
}

// Control returns a control's value.
func (c *Camera) Control(id uint32) int32 {
	return locked(c.kernel, func() int32 { return c.Controls[id] })
}

// SetControl changes a control as another program, or a loss of power, would.
func (c *Camera) SetControl(id uint32, value int32) {
	c.kernel.change(func() { c.Controls[id] = value })
}

// Written returns the ids in each request that has set controls.
func (c *Camera) Written() [][]uint32 {
	return locked(c.kernel, func() [][]uint32 { return slices.Clone(c.written) })
}

func (c *Camera) inactive(id uint32) bool {
	return id == Exposure && c.Controls[AutoExposure] != ManualExposure
}

func (c *Camera) control(request uint32, argument any) error {
	switch a := argument.(type) {
	case *v4l2.ControlInfo:
		return c.describeControl(a)
	case *v4l2.MenuItem:
		label, exists := controlKinds[a.ID].menu[a.Index]
		copy(a.Name[:], label)
		if !exists {
			return syscall.EINVAL
		}
	case *v4l2.ExtControls:
		var values []v4l2.Control
		for _, control := range a.Controls[:a.Count] {
			values = append(values, v4l2.Control{ID: control.ID, Value: control.Value})
		}
		return c.setControls(values...)
	case *v4l2.Control:
		if request == v4l2.SetCtrl {
			return c.setControls(*a)
		}
		var exists bool
		a.Value, exists = c.Controls[a.ID]
		if !exists {
			return syscall.EINVAL
		}
	}
	return nil
}

func (c *Camera) describeControl(info *v4l2.ControlInfo) error {
	for _, id := range slices.Sorted(maps.Keys(c.Controls)) {
		if id != info.ID && (info.ID&v4l2.NextControl == 0 || id <= info.ID&^v4l2.NextControl) {
			continue
		} else if id == c.FaultyControl {
			return syscall.EIO
		}
		k := controlKinds[id]
		*info = v4l2.ControlInfo{ID: id, Type: k.kind, Min: k.least, Max: k.most, Step: k.step, Default: k.usual}
		copy(info.Name[:], k.name)
		if c.inactive(id) {
			info.Flags = v4l2.ControlInactive
		}
		return nil
	}
	return syscall.EINVAL
}

func (c *Camera) setControls(values ...v4l2.Control) error {
	var ids []uint32
	for _, control := range values {
		if _, exists := c.Controls[control.ID]; !exists {
			return syscall.EINVAL
		} else if c.inactive(control.ID) {
			return syscall.EACCES
		} else if control.ID == c.StubbornControl {
			return syscall.EIO
		}
		c.Controls[control.ID], ids = control.Value, append(ids, control.ID)
	}
	c.written = append(c.written, ids)
	return nil
}
