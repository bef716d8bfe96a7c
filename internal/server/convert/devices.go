package convert

import (
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// Device converts a device's lasting names.
func Device(d identity.Device) api.Device {
	return api.Device{Kind: string(d.Kind), ID: d.ID, Name: d.Name, USB: d.USB}
}

// HideableDevice converts a device, with whether it is hidden.
func HideableDevice(d hiding.Device) api.HideableDevice {
	return api.HideableDevice{Device: Device(d.Device), Entry: d.Entry, Default: d.Default, Listed: d.Listed, Hidden: d.Hidden, Note: d.Note}
}

// FromHideableDevice is the reverse of HideableDevice.
func FromHideableDevice(d api.HideableDevice) hiding.Device {
	return hiding.Device{
		Device: identity.Device{Kind: identity.Kind(d.Kind), ID: d.ID, Name: d.Name, USB: d.USB},
		Entry:  d.Entry, Default: d.Default, Listed: d.Listed, Hidden: d.Hidden, Note: d.Note,
	}
}
