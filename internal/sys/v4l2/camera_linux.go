package v4l2

import (
	"os"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// Captures reports whether an open node gives a camera's pictures, and names its bus.
func (n Node) Captures(device Device) (bus string, isCamera bool) {
	var capability Capability
	if device.Ioctl(QueryCap, &capability) != nil || !capability.Has(CapVideoCapture|CapStreaming) {
		return "", false
	}
	// A codec takes pictures as well as giving them.
	return Text(capability.BusInfo[:]), n.Loopback || !capability.Has(CapVideoOutput)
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
