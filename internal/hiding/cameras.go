package hiding

import (
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

func identify(c devices.Camera) identity.Device {
	return identity.Device{Kind: identity.Camera, ID: c.ID, Name: c.Name, USB: c.USB}
}

// cameraList returns the part of the settings that may mean a camera.
func (p *pass) cameraList() identity.List {
	if p.settings.OnlyVirtualCam {
		return identity.List{AllCameras}
	}
	list := slices.DeleteFunc(slices.Clone(p.settings.Hide), func(entry string) bool {
		entry = strings.ToLower(strings.TrimPrefix(entry, identity.Except))
		return strings.HasPrefix(entry, string(identity.Microphone)+":") || strings.HasPrefix(entry, string(identity.Speaker)+":")
	})
	if !slices.ContainsFunc(list, hides) {
		return nil
	}
	return list
}
