package api

import "time"

// phonePrefix makes a source of a device's id or name.
const phonePrefix = "phone:"

// The roles of a PairedDevice.
const (
	RoleCamera = "camera"
	RoleViewer = "viewer"
	RoleStream = "stream"
)

// A PhoneAddress says where devices find this computer.
type PhoneAddress struct {
	URL         string `json:"url" jsonschema:"The phone's page. Empty while phones are not let in, or there is no network."`
	Fingerprint string `json:"fingerprint" jsonschema:"The certificate's SHA-256, as browsers show it."`
	SelfSigned  bool   `json:"self_signed" jsonschema:"Virtual Cam has made the certificate, so browsers warn of it."`
}

// A PairedDevice is one that is paired.
type PairedDevice struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Role    string    `json:"role" jsonschema:"camera, viewer, or stream for a viewer that can only read the output as MJPEG."`
	Paired  time.Time `json:"paired"`
	Waiting bool      `json:"waiting,omitempty" jsonschema:"It was paired while the grid was on air, or has taken the name of another camera. Until it is chosen, only its id puts it on air."`
	Facing  string    `json:"facing" jsonschema:"front or back."`
	Rotate  int       `json:"rotate" jsonschema:"Degrees clockwise: 0, 90, 180 or 270."`
	Muted   bool      `json:"muted"`
	Video   bool      `json:"video" jsonschema:"Off closes the device's camera."`
}

// Source returns the value that makes a camera the source of the picture or the voice.
func (d PairedDevice) Source() string { return phonePrefix + d.ID }

// Phones are the paired devices, and where they find this computer.
type Phones struct {
	PhoneAddress
	Devices []Phone `json:"devices" jsonschema:"In the order of their pairing."`
	Viewers string  `json:"viewers" jsonschema:"Who watches over the network, as a line for people. Empty if nobody does."`
}

// A PhoneStatus is a paired device with its connection.
type PhoneStatus struct {
	PairedDevice
	Connected bool       `json:"connected"`
	Feed      *Feed      `json:"feed,omitempty" jsonschema:"What a camera sends, while it is connected."`
	Watching  []Watching `json:"watching" jsonschema:"What a viewer gets."`
}

// A Phone is any paired device, with what the settings make of it.
type Phone struct {
	PhoneStatus
	Summary      string `json:"summary" jsonschema:"What it does now, in a few words."`
	IsCamera     bool   `json:"is_camera" jsonschema:"camera.source names it."`
	IsMicrophone bool   `json:"is_microphone" jsonschema:"microphone.source names it."`
	OnAir        bool   `json:"on_air" jsonschema:"Its picture is what watchers get, alone or in the grid."`
}

// A Feed is a camera's connection.
type Feed struct {
	Session int    `json:"session" jsonschema:"Another for each connection. A watch ends with the one that it began in."`
	Screen  bool   `json:"screen" jsonschema:"It is a screen, a window or a tab, which gets no effect."`
	Codec   string `json:"codec"`
	Width   int    `json:"width" jsonschema:"Of the last pictures, before they are turned. 0 until there are any."`
	Height  int    `json:"height"`
	Flips   bool   `json:"flips" jsonschema:"The device has more than one camera."`
	Sound   bool   `json:"has_sound"`
	Sending bool   `json:"sending" jsonschema:"Something watches, and its picture is coming."`
	Heard   bool   `json:"heard" jsonschema:"Something listens, so it sends its sound."`
	Dark    string `json:"dark" jsonschema:"Why there is no picture to be had. Else empty."`
}

// Watching is one thing that a viewer gets.
type Watching struct {
	ID    string `json:"id" jsonschema:"A camera's, or output."`
	Name  string `json:"name"`
	Sound bool   `json:"sound"`
}

// An Invite says what to pair a device as.
type Invite struct {
	Role string `json:"role,omitempty" jsonschema:"camera or viewer. Without it, camera."`
}

// A StreamName names a reader of MJPEG.
type StreamName struct {
	Name string `json:"name"`
}

// An Invitation pairs one device.
type Invitation struct {
	ID      string    `json:"id" jsonschema:"For withdrawing this invitation alone."`
	Link    string    `json:"link" jsonschema:"The phone's page, with a secret that is good once."`
	Expires time.Time `json:"expires"`
	QR      []string  `json:"qr" jsonschema:"The link as a QR code: a row a string, with 1 for dark, and without its margin."`
	PhoneAddress
}

// A Stream is a paired reader of MJPEG.
type Stream struct {
	Device PairedDevice `json:"device"`
	Link   string       `json:"link" jsonschema:"With the key, which is told this once."`
	PhoneAddress
}

// A DeviceChange changes the name and the controls that it gives.
type DeviceChange struct {
	Name    *string `json:"name,omitempty"`
	Waiting *bool   `json:"waiting,omitempty" jsonschema:"false lets a camera into the grid, and true takes it out."`
	Facing  *string `json:"facing,omitempty"`
	Rotate  *int    `json:"rotate,omitempty"`
	Muted   *bool   `json:"muted,omitempty"`
	Video   *bool   `json:"video,omitempty"`
}

// A WatchRequest says what to watch.
type WatchRequest struct {
	Feed  string `json:"feed" jsonschema:"A camera's id or name."`
	Offer string `json:"offer" jsonschema:"SDP that receives one video and, to hear the feed, one audio."`
	Small bool   `json:"small,omitempty" jsonschema:"360 rows will do."`
}

// A WatchAnswer accepts a WatchRequest.
type WatchAnswer struct {
	Answer string `json:"answer" jsonschema:"SDP, with all candidates."`
}
