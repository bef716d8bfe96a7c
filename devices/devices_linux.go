package devices

import (
	"errors"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/v4l2"
	"github.com/virtualcam/virtualcam/platform"
)

// The kernel cuts names at 31 bytes, which leaves "Integrated I" of many an "Integrated IR Camera".
var infraredName = regexp.MustCompile(`\bIR\b|(?i:infrared)|^.{29} I$`)

func list() []Camera {
	cameras := []Camera{}
	for _, node := range v4l2.Nodes() {
		if node.IsLoopbackNamed(platform.CameraName) {
			continue
		}
		if camera, ok := describe(node); ok {
			cameras = append(cameras, camera)
		}
	}
	return cameras
}

func describe(node v4l2.Node) (Camera, bool) {
	c := Camera{
		Name: node.Name, Path: node.Path, Virtual: node.Loopback, Modes: []Mode{},
		External: node.Attribute("device/../removable") == "removable",
		Infrared: infraredName.MatchString(node.Name),
	}
	if vendor := node.Attribute("device/../idVendor"); vendor != "" {
		c.USB = vendor + ":" + node.Attribute("device/../idProduct")
	}
	device, err := v4l2.Open(node.Path)
	if err != nil {
		c.ID, c.Problem = identify(node, c.USB, node.Name), err.Error()
		// A USB camera's metadata node has index 1, which is all there is to go by here.
		return c, !errors.Is(err, fs.ErrNotExist) && (c.USB == "" || node.Attribute("index") == "0")
	}
	defer device.Close()
	var capability v4l2.Capability
	if device.Ioctl(v4l2.QueryCap, &capability) != nil || !capability.Has(v4l2.CapVideoCapture|v4l2.CapStreaming) {
		return c, false
	}
	// A codec takes pictures as well as giving them.
	if !node.Loopback && capability.Has(v4l2.CapVideoOutput) {
		return c, false
	}
	c.ID = identify(node, c.USB, v4l2.Text(capability.BusInfo[:]))

	modes := v4l2.Modes(device)
	for _, m := range modes {
		rates := []float64{}
		for _, interval := range m.Intervals {
			rates = append(rates, math.Round(interval.Rate()*100)/100)
		}
		c.Modes = append(c.Modes, Mode{m.Format.String(), m.Width, m.Height, rates})
	}
	if !slices.ContainsFunc(modes, func(m v4l2.Mode) bool { return m.Format.Readable() }) {
		c.Problem = v4l2.ErrNoneReadable.Error()
		c.Infrared = c.Infrared || slices.ContainsFunc(modes, func(m v4l2.Mode) bool { return m.Format == v4l2.Grey })
	}
	// With no writer, a loopback device may claim to capture and have no formats.
	return c, len(modes) > 0
}

func identify(node v4l2.Node, usb, bus string) string {
	if node.Loopback {
		return "loopback:" + node.Name
	}
	id, part := bus, node.Attribute("index")
	if usb != "" {
		id, part = usb+"@"+node.Attribute("device/../busnum")+"-"+node.Attribute("device/../devpath"), node.Attribute("device/bInterfaceNumber")
		if serial := node.Attribute("device/../serial"); serial != "" {
			id = usb + ":" + serial
		}
	}
	// One device can hold several cameras, such as a colour and an infrared one.
	if part = strings.TrimLeft(part, "0"); part != "" {
		id += "#" + part
	}
	return id
}
