package convert

import (
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
)

// PairedDevice converts a device as the registry keeps it.
func PairedDevice(d pairing.Device) api.PairedDevice {
	return api.PairedDevice{
		ID: d.ID, Name: d.Name, Role: string(d.Role), Paired: d.Paired, Waiting: d.Waiting,
		Facing: d.Facing, Rotate: d.Rotate, Muted: d.Muted, Video: d.Video,
	}
}

// PhoneStatus converts a device with its connection.
func PhoneStatus(d relay.Device) api.PhoneStatus {
	return api.PhoneStatus{
		PairedDevice: PairedDevice(d.Device), Connected: d.Connected, Feed: (*api.Feed)(d.Feed),
		Watching: Each(d.Watching, func(w relay.Watching) api.Watching { return api.Watching(w) }),
	}
}

// Invitation converts a link that pairs one device.
func Invitation(i lan.Invitation) api.Invitation {
	return api.Invitation{ID: i.ID, Link: i.Link, Expires: i.Expires, QR: i.QR, PhoneAddress: api.PhoneAddress(i.State)}
}

// Stream converts a paired reader of MJPEG.
func Stream(s lan.Stream) api.Stream {
	return api.Stream{Device: PairedDevice(s.Device), Link: s.Link, PhoneAddress: api.PhoneAddress(s.State)}
}

// FromDeviceChange converts a request to change a paired device.
func FromDeviceChange(c api.DeviceChange) pairing.Change {
	return pairing.Change{
		Name: c.Name, Waiting: c.Waiting,
		Adjustment: pairing.Adjustment{Facing: c.Facing, Rotate: c.Rotate, Muted: c.Muted, Video: c.Video},
	}
}
