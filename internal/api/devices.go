package api

// KindCamera is a camera's Device.Kind.
const KindCamera = "camera"

// AllCameras stands for the setting devices.only_virtual_cam in a HideRequest.
const AllCameras = KindCamera + ":*"

// A Camera is one that can be chosen.
type Camera struct {
	ID       string `json:"id" jsonschema:"A value for camera.source."`
	Name     string `json:"name" jsonschema:"With a number, if several have the name."`
	Selected bool   `json:"selected" jsonschema:"camera.source names this one."`
}

// A Device has the names that last through replugging and reboots.
type Device struct {
	Kind string `json:"kind" jsonschema:"camera, microphone or speaker."`
	ID   string `json:"id" jsonschema:"The same after replugging and after a reboot."`
	Name string `json:"name"`
	USB  string `json:"usb,omitempty" jsonschema:"The vendor and product, as in 046d:082d."`
}

// A HideableDevice is a device that is connected, or that would be if it were not hidden.
type HideableDevice struct {
	Device
	Entry   string `json:"entry" jsonschema:"The entry of devices.hide that means this device and no other."`
	Default bool   `json:"default" jsonschema:"It is the sound server's default."`
	Listed  bool   `json:"listed" jsonschema:"The settings say to hide it."`
	Hidden  bool   `json:"hidden" jsonschema:"Other apps do not see it."`
	Note    string `json:"note" jsonschema:"Why hidden differs from listed, or why it cannot be hidden. Else empty."`
}

// A HideRequest asks to hide some devices, or to show them again.
type HideRequest struct {
	Devices       []string `json:"devices,omitempty" jsonschema:"Entries, names, ids, USB ids or patterns. camera:* stands for devices.only_virtual_cam."`
	All           bool     `json:"all,omitempty" jsonschema:"For unhide: every device, and the list is emptied."`
	Confirm       bool     `json:"confirm,omitempty" jsonschema:"For hide: go ahead, though no device of a kind is left, or Virtual Mic loses its source."`
	AnyMicrophone bool     `json:"any_microphone,omitempty" jsonschema:"For hide: do not ask if Virtual Mic loses its source, as long as another microphone takes its place."`
}
