package v4l2

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// Captures reports whether an open node gives a camera's pictures, and names its bus.
func (n Node) Captures(device Device) (bus string, isCamera bool) {
	var c Capability
	if device.Ioctl(QueryCap, &c) != nil || !c.Has(CapStreaming) || !c.Has(CapVideoCapture) && !c.Has(CapVideoCapturePlanes) {
		return "", false
	}
	// A node that needs the media controller is only the end of a pipeline, which libcamera sets up.
	// A codec takes pictures as well as giving them.
	return Text(c.BusInfo[:]), !c.Has(CapMediaController) && (n.Loopback || !c.Has(CapVideoOutput) && !c.Has(CapVideoOutputPlanes))
}

var rawName = regexp.MustCompile(`^(Intel IPU\d|ipu\d-)`)

// IsRaw reports whether a node is known by its name to need the media controller. It is for one that cannot be opened:
// some distributions close these to users.
func (n Node) IsRaw() bool { return rawName.MatchString(n.Name) }

// Removability returns what the kernel says of a camera's device and of each one above it: "removable", "fixed" or "unknown".
func (n Node) Removability() (all []string) {
	path, err := filepath.EvalSymlinks(n.sysfs + "/device")
	for ; err == nil && filepath.Base(path) != "devices" && path != "/"; path = filepath.Dir(path) {
		if text, err := os.ReadFile(path + "/removable"); err == nil {
			all = append(all, strings.TrimSpace(string(text)))
		}
	}
	return all
}

// Identify returns a camera's lasting names. The bus counts only for one that is not on USB.
func (n Node) Identify(bus string) identity.Device {
	d := identity.Device{Kind: identity.Camera, ID: bus, Name: n.Name}
	if n.Loopback {
		d.ID = "loopback:" + n.Name
		return d
	}
	part := n.Attribute("index")
	if vendor := n.Attribute("device/../idVendor"); vendor != "" {
		d.USB, part = vendor+":"+n.Attribute("device/../idProduct"), n.Attribute("device/bInterfaceNumber")
		d.ID = d.USB + "@" + n.Attribute("device/../busnum") + "-" + n.Attribute("device/../devpath")
		if serial := n.Attribute("device/../serial"); serial != "" {
			d.ID = d.USB + ":" + serial
		}
	}
	// One device can hold several cameras, such as a colour and an infrared one.
	part = strings.TrimLeft(part, "0")
	if part != "" {
		d.ID += "#" + part
	}
	return d
}

// Announce has udev, if it runs, apply its rules to the node again, and tell the apps that listen.
// It needs root. Some versions set a node's group only on "add", and not on "change".
func (n Node) Announce() {
	if uevent, err := os.OpenFile(n.sysfs+"/uevent", os.O_WRONLY, 0); err == nil {
		_, _ = uevent.WriteString("add")
		_ = uevent.Close()
	}
}
