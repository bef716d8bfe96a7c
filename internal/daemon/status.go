package daemon

import (
	"cmp"
	"slices"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/vcam"
)

// A Status is the daemon at one moment. Nothing in it is changed afterwards.
type Status struct {
	// Settings are those in force. Until Trusted, they are what could be read of a broken file.
	Settings   config.Settings
	Trusted    bool
	Profiles   []config.Profile
	Overridden []string
	Locked     []string
	Changed    []string       // the keys in which the chosen profile differs from how it was saved
	loaded     *config.Result // that the settings come from

	Output   string // the open device or stream, or ""
	PipeWire bool   // lists the camera
	Format   vcam.Format
	Pending  bool // other output settings wait for the call to end
	Watchers []sink.Watcher
	Rate     engine.Rate
	engine.FrameInfo

	Cameras        []devices.Camera // nil until they have been listed
	CamerasVersion int              // grows with each new list of cameras, which may differ only in their nodes
	Troubles       []trouble.Trouble

	Air         Air
	SteppedAway bool   // the card and the mute of Away are in force
	heldFile    string // goes on when the user is back
	Recording   Recording
	Library     int          // grows with each change to it
	Looping     library.Item // that a loop is being made of, or zero

	// The services write these.
	Presence       presence.State // zero until it is known
	BehindPipeWire []string       // the apps for which PipeWire reads the output
	Overhearing    []string       // the apps that hear a real microphone while Virtual Mic is muted
	Hooks          []hooks.Status
	Devices        []hiding.Device
	Microphone     microphone.Status
	Phones         []relay.Device
	PhoneAddress   lan.State
}

// Muted reports whether Virtual Mic sends silence on purpose.
func (s Status) Muted() bool { return s.Settings.Microphone.Muted || !s.Trusted }

// Readers returns the watchers that read the output, each with a name. It leaves out the apps in BehindPipeWire.
func (s Status) Readers() (readers []sink.Watcher) {
	for _, w := range s.Watchers {
		if w.InCall() && (w.Name != "" || len(s.BehindPipeWire) == 0) {
			w.Name = cmp.Or(w.Name, presence.Unnamed)
			readers = append(readers, w)
		}
	}
	return readers
}

// OutputDevice returns the output's path, or "" if the output is a file or a pipe.
func (s Status) OutputDevice() string {
	if config.IsY4M(s.Output) {
		return ""
	}
	return s.Output
}

// otherCameras leaves out the output, which may be any loopback device.
func (s Status) otherCameras() []devices.Camera {
	return slices.DeleteFunc(slices.Clone(s.Cameras), func(c devices.Camera) bool { return c.Path == s.Output })
}

// Status returns the status, and a channel that is closed once there is a newer one.
func (d *Daemon) Status() (Status, <-chan struct{}) { return d.status.Get() }

// ReportHotKeys says why a hot key does not work, or with nil that they all do.
func (d *Daemon) ReportHotKeys(err error) { d.troubles.Report(trouble.HotKeys, err) }

// publish writes the part of the status that the daemon's goroutine owns. It changes nothing else.
func (d *Daemon) publish() {
	loaded, video, air := d.settings.loaded, d.video, d.describeAir()
	locked := loaded.Locked
	for i, each := range config.Switches {
		if d.switches.each[i].Off && d.lockedOn(each) { // Clients must let the user switch it on.
			locked = slices.DeleteFunc(slices.Clone(locked), func(key string) bool { return key == each.Key })
		}
	}
	d.status.Update(func(s *Status) {
		s.Settings, s.Trusted, s.loaded = d.inForce(), d.settings.trusted, loaded
		s.Profiles, s.Overridden, s.Locked, s.Changed = loaded.Profiles, loaded.Overridden, locked, loaded.Changed
		s.Output, s.Pending, s.Watchers = video.Sinks.Device.Path, video.Sinks.Device.Pending, video.Sinks.Watchers
		s.PipeWire, s.Format, s.Rate, s.FrameInfo = video.Sinks.Device.PipeWire, video.Format, video.Rate, video.FrameInfo
		s.Cameras, s.CamerasVersion = d.cameras.list, d.cameras.version
		s.Air, s.Phones = air, d.services.phones.devices
		s.SteppedAway, s.heldFile = d.isAway(), d.air.absence.heldFile()
		if d.recording != nil {
			s.Recording = d.describeRecording()
		}
	})
}
