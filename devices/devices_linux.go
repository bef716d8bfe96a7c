package devices

import (
	"errors"
	"io/fs"
	"regexp"
	"slices"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/platform"
)

// The kernel cuts names at 31 bytes, which leaves "Integrated I" of many an "Integrated IR Camera".
var infraredName = regexp.MustCompile(`\bIR\b|(?i:infrared)|^.{29} I$`)

func list() []Camera {
	cameras, relays := []Camera{}, relayLabels()
	for _, node := range v4l2.Nodes() {
		if node.IsLoopbackNamed(platform.CameraName) {
			continue
		}
		if camera, ok := describe(node); ok {
			if slices.ContainsFunc(relays, node.IsLoopbackNamed) {
				camera.Virtual, camera.builtIn, camera.relayed = false, true, true
			}
			cameras = append(cameras, camera)
		}
	}
	cameras = append(cameras, onlyInPipeWire(cameras)...)
	if platform.LidShut() {
		for i, c := range cameras {
			cameras[i].Covered = c.builtIn
		}
	}
	return cameras
}

func describe(node v4l2.Node) (Camera, bool) {
	c := Camera{
		Name: node.Name, Path: node.Path, Virtual: node.Loopback, Modes: []Mode{},
		Infrared: infraredName.MatchString(node.Name),
	}
	c.External, c.builtIn = place(node)
	known := node.Identify(node.Name)
	c.ID, c.USB = known.ID, known.USB
	device, err := helper.Open(node.Path)
	if err != nil {
		c.Problem = err.Error()
		// A USB camera's metadata node has index 1, which is all there is to go by here.
		return c, !errors.Is(err, fs.ErrNotExist) && !node.IsRaw() && (c.USB == "" || node.Attribute("index") == "0")
	}
	defer device.Close()
	bus, isCamera := node.Captures(device)
	if !isCamera {
		return c, false
	}
	c.ID = node.Identify(bus).ID

	modes := v4l2.Modes(device)
	for _, m := range modes {
		c.Modes = append(c.Modes, Mode{m.Format.String(), m.Width, m.Height, rounded(m.Intervals)})
	}
	if !slices.ContainsFunc(modes, func(m v4l2.Mode) bool { return m.Format.Readable() }) {
		c.Problem = v4l2.ErrNoneReadable.Error()
		c.Infrared = c.Infrared || slices.ContainsFunc(modes, func(m v4l2.Mode) bool { return m.Format == v4l2.Grey })
	}
	// With no writer, a loopback device may claim to capture and have no formats.
	return c, len(modes) > 0
}
