package devices

import (
	"context"
	"math"
	"regexp"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
)

// libcamera's name for a USB camera ends with the vendor and the product.
var usbSuffix = regexp.MustCompile(`-([0-9a-f]{4}:[0-9a-f]{4})$`)

// onlyInPipeWire returns the cameras of PipeWire's that are none of the V4L2 devices.
func onlyInPipeWire(devices []Camera) (cameras []Camera) {
	for _, source := range pipewire.Current(context.Background()).Cameras() {
		if c := describeSource(source); !slices.ContainsFunc(devices, func(device Camera) bool { return device.is(c, source) }) {
			cameras = append(cameras, c)
		}
	}
	return cameras
}

// is reports whether a V4L2 device gives the pictures of a camera that libcamera drives.
func (c Camera) is(other Camera, source pipewire.Source) bool {
	var node unix.Stat_t
	switch {
	case source.Libcamera == "":
		return false
	case c.relayed:
		return other.USB == "" && !other.External && !other.facesAway
	case len(source.Devices) > 0:
		return unix.Stat(c.Path, &node) == nil && slices.Contains(source.Devices, node.Rdev)
	default: // An older PipeWire does not name the devices.
		return c.USB != "" && c.USB == other.USB
	}
}

func describeSource(source pipewire.Source) Camera {
	c := Camera{
		Name: source.Name, ID: source.CameraPath(), Path: source.CameraPath(), Modes: []Mode{},
		External: source.Location == "external", Virtual: source.Libcamera == "", Infrared: infraredName.MatchString(source.Name),
		builtIn: source.Location == "front" || source.Location == "back", facesAway: source.Location == "back",
	}
	if usb := usbSuffix.FindStringSubmatch(source.Libcamera); usb != nil {
		c.USB = usb[1]
	}
	for _, m := range source.Modes {
		c.Modes = append(c.Modes, Mode{m.Format, m.Size.X, m.Size.Y, rounded(m.Rates)})
	}
	if !slices.ContainsFunc(source.Modes, func(m pipewire.Mode) bool { return video.Readable(m.Format) }) {
		c.Problem = video.ErrNoneReadable.Error()
	}
	return c
}

func rounded[T interface{ Rate() float64 }](fractions []T) []float64 {
	rates := []float64{}
	for _, f := range fractions {
		rates = append(rates, math.Round(f.Rate()*100)/100)
	}
	return rates
}
