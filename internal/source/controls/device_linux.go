package controls

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// A standard is a control that many cameras have. The kernel's own names for them change from release to release, and these
// must not, since users' settings hold them.
type standard struct {
	id          uint32
	name, label string
	automatic   string // the name of the control that makes it inactive
}

// standards has the order in which they are listed.
var standards = []standard{
	{v4l2.CIDCameraBase + 1, "auto_exposure", "Automatic exposure", ""},
	{v4l2.CIDCameraBase + 2, "exposure", "Exposure time", "auto_exposure"},
	{v4l2.CIDUserBase + 17, "sensor_exposure", "Exposure", "auto_exposure"},
	{v4l2.CIDExposurePriority, "slow_in_low_light", "Fewer frames in low light", ""},
	{v4l2.CIDUserBase + 18, "auto_gain", "Automatic gain", ""},
	{v4l2.CIDUserBase + 19, "gain", "Gain", "auto_gain"},
	{v4l2.CIDUserBase + 28, "backlight", "Backlight compensation", ""},
	{v4l2.CIDUserBase + 12, "auto_white_balance", "Automatic white balance", ""},
	{v4l2.CIDUserBase + 26, "white_balance", "White balance, in kelvins", "auto_white_balance"},
	{v4l2.CIDCameraBase + 12, "auto_focus", "Automatic focus", ""},
	{v4l2.CIDCameraBase + 10, "focus", "Focus", "auto_focus"},
	{v4l2.CIDCameraBase + 13, "zoom", "Zoom", ""},
	{v4l2.CIDPan, "pan", "Pan", ""},
	{v4l2.CIDTilt, "tilt", "Tilt", ""},
	{v4l2.CIDUserBase + 0, "brightness", "Brightness", ""},
	{v4l2.CIDUserBase + 1, "contrast", "Contrast", ""},
	{v4l2.CIDUserBase + 2, "saturation", "Saturation", ""},
	{v4l2.CIDUserBase + 25, "auto_hue", "Automatic hue", ""},
	{v4l2.CIDUserBase + 3, "hue", "Hue", "auto_hue"},
	{v4l2.CIDUserBase + 16, "gamma", "Gamma", ""},
	{v4l2.CIDUserBase + 27, "sharpness", "Sharpness", ""},
	{v4l2.CIDPowerLine, "power_line", "Power line frequency", ""},
}

type node struct{ v4l2.Device }

func open(path string) (device, error) {
	if pipewire.IsCameraPath(path) {
		return nil, errUnsupported
	}
	d, err := helper.Open(path)
	return node{d}, err
}

func place(id uint32) int {
	if i := slices.IndexFunc(standards, func(s standard) bool { return s.id == id }); i >= 0 {
		return i
	}
	return len(standards)
}

func (n node) list() (all []Control) {
	var ids []uint32
	for _, s := range standards {
		ids = append(ids, s.id)
	}
	offered := v4l2.Controls(n, ids)
	slices.SortStableFunc(offered, func(a, b v4l2.ControlInfo) int { return cmp.Compare(place(a.ID), place(b.ID)) })
	for _, info := range offered {
		if c, usable := n.describe(info, all); usable && !slices.ContainsFunc(all, func(other Control) bool { return other.Name == c.Name }) {
			all = append(all, c)
		}
	}
	return all
}

// describe leaves out what has no value to keep, such as a button, and the privacy shutter, which no saved value may open.
func (n node) describe(info v4l2.ControlInfo, earlier []Control) (c Control, usable bool) {
	label := v4l2.Text(info.Name[:])
	known := standard{name: nameOf(label), label: label}
	if i := place(info.ID); i < len(standards) {
		known = standards[i]
	}
	c = Control{Name: known.name, Label: known.label, Min: info.Min, Max: info.Max, Step: max(info.Step, 1), Default: info.Default, Value: info.Default, id: info.ID}
	switch info.Type {
	case v4l2.ControlInteger:
		c.Kind = config.ControlSlider
	case v4l2.ControlBoolean:
		c.Kind = config.ControlSwitch
	case v4l2.ControlMenu, v4l2.ControlIntegerMenu:
		c.Kind = config.ControlChoice
		for index, label := range v4l2.MenuItems(n, info) {
			c.Choices = append(c.Choices, Choice{index, label})
		}
	}
	const unusable = v4l2.ControlDisabled | v4l2.ControlReadOnly | v4l2.ControlWriteOnly
	if c.Kind == "" || c.Name == "" || info.Flags&unusable != 0 || info.Min >= info.Max || info.ID == v4l2.CIDPrivacy {
		return c, false
	}
	if now := (v4l2.Control{ID: info.ID}); n.Ioctl(v4l2.GetCtrl, &now) == nil {
		c.Value = now.Value
	}
	if info.Flags&(v4l2.ControlInactive|v4l2.ControlGrabbed) != 0 {
		c.Inactive = "The camera does not allow this in its current mode."
		if i := slices.IndexFunc(earlier, func(other Control) bool { return other.Name == known.automatic }); i >= 0 {
			c.Inactive = fmt.Sprintf("First set “%s” to %s.", earlier[i].Label, map[bool]string{true: "off", false: "manual"}[earlier[i].Kind == config.ControlSwitch])
		}
	}
	return c, true
}

// write goes on after a refusal. Pan and tilt go in one request: USB has one control for both, so alone the second would be
// sent with the first as it is at that moment, and stop the motor.
func (n node) write(changes []Control) error {
	var problems []error
	send := func(names string, values ...v4l2.Control) {
		if err := v4l2.SetControls(n, values); err != nil {
			problems = append(problems, fmt.Errorf("it has refused the value for %s: %w", names, err))
		}
	}
	var aim []v4l2.Control
	for _, c := range changes {
		if value := (v4l2.Control{ID: c.id, Value: c.Value}); c.id == v4l2.CIDPan || c.id == v4l2.CIDTilt {
			aim = append(aim, value)
		} else {
			send(c.Name, value)
		}
	}
	send("pan or tilt", aim...)
	return errors.Join(problems...)
}
