package relay

import (
	"cmp"
	"slices"

	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/platform"
)

// Output stands for the processed camera, in place of a feed's device.
const Output = pairing.Output

// A Device is a paired one as it is now. Nothing in it is changed afterwards.
type Device struct {
	pairing.Device
	Connected bool
	Feed      *Feed      // What a camera sends, while it is connected.
	Watching  []Watching // What a viewer gets.
}

// A Feed is a camera's connection.
type Feed struct {
	Session int    `json:"session"` // Another for each connection. A watch ends with the one that it began in.
	Screen  bool   `json:"screen"`  // It is a screen, a window or a tab, which gets no effect.
	Codec   string `json:"codec"`
	Width   int    `json:"width"` // Of the last pictures, before they are turned. 0 until there are any.
	Height  int    `json:"height"`
	Flips   bool   `json:"flips"` // The device has more than one camera.
	Sound   bool   `json:"has_sound"`
	Sending bool   `json:"sending"` // Something watches, and its picture is coming.
	Heard   bool   `json:"heard"`   // Something listens, so it sends its sound.
	Dark    string `json:"dark"`    // Why there is no picture to be had. Else empty.
}

// Watching is one thing that a viewer gets.
type Watching struct {
	ID    string // A camera's, or output.
	Name  string
	Sound bool
}

// Devices returns them in the order of their pairing, and a channel that is closed once that is out of date.
func (h *Hub) Devices() ([]Device, <-chan struct{}) { return h.status.Get() }

// WatchesOutput reports whether it gets the processed camera.
func (d Device) WatchesOutput() bool {
	return slices.ContainsFunc(d.Watching, func(w Watching) bool { return w.ID == Output })
}

// Hears reports whether it gets any sound.
func (d Device) Hears() bool {
	return slices.ContainsFunc(d.Watching, func(w Watching) bool { return w.Sound })
}

func (h *Hub) publish(devices []pairing.Device) {
	status := []Device{}
	for _, paired := range devices {
		d := Device{Device: paired, Watching: []Watching{}}
		if f := h.feedOf(d.ID); f != nil {
			d.Feed = f.describe()
		}
		for _, v := range h.connections {
			if v.device == d.ID {
				d.Connected = d.Role != pairing.Camera || d.Feed != nil
				d.note(v, devices)
			}
		}
		status = append(status, d)
	}
	h.status.Set(status)
}

// note counts a connection that has been told to end, since it may get packets until it has left.
func (d *Device) note(v *connection, devices []pairing.Device) {
	if i := slices.IndexFunc(d.Watching, func(w Watching) bool { return w.ID == v.watches }); i >= 0 {
		d.Watching[i].Sound = d.Watching[i].Sound || v.hears
	} else if v.watches == Output {
		d.Watching = append(d.Watching, Watching{Output, platform.CameraName, v.hears})
	} else if camera, err := pairing.Find(devices, v.watches); err == nil {
		d.Watching = append(d.Watching, Watching{camera.ID, camera.Name, v.hears})
	}
	slices.SortFunc(d.Watching, func(a, b Watching) int { return cmp.Compare(a.Name, b.Name) })
}

func (f *feed) describe() *Feed {
	described := &Feed{
		Session: f.session, Screen: f.screen, Codec: f.codec.Title(), Width: f.size.X, Height: f.size.Y,
		Flips: f.report.Flips, Sound: f.report.Sound, Sending: f.request.Rows > 0 && !f.stalled, Heard: f.request.Sound,
	}
	if f.noPicture != nil {
		described.Dark = f.noPicture.Error()
	} else if f.stalled {
		described.Dark = errStalled.Error()
	}
	return described
}
