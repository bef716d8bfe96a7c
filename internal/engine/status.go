package engine

import (
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/video/framing"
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
	source     *config.Result // that the settings come from

	Output  string // the open device or stream, or ""
	Format  vcam.Format
	Pending bool // other output settings wait for the call to end
	Watched bool // something reads the output
	Apps    []vcam.App
	Behind  []string // the apps for which PipeWire reads it

	Previews int
	Source   string // what gives pictures now, or ""
	Hint     framing.Hint
	Rate     Rate
	Preset   string // the one at work now, or ""
	Away     bool
	Screen   bool // the picture shows the user's screen
	Cameras  []devices.Camera
	Listings int // grows with each new list of cameras, which may differ only in their nodes
	Troubles []Trouble

	Air       Air
	Recording Recording
	Library   int          // grows with each change to it
	Looping   library.Item // that a loop is being made of, or zero

	Presence   presence.State // zero until it is known
	Hooks      []hooks.Status
	Devices    []hiding.Device
	Microphone microphone.Status
	// Overhearing has the apps that hear a real microphone while Virtual Mic is muted.
	Overhearing []string
	Phones      []relay.Device
	Reach       lan.State
}

// Muted reports whether Virtual Mic sends silence on purpose.
func (s Status) Muted() bool { return s.Settings.Microphone.Muted || !s.Trusted }

// Readers names what reads the output, and reports whether that is a stream and no device. It
// leaves out previews, and the apps in Behind.
func (s Status) Readers() (readers []vcam.App, stream bool) {
	switch {
	case !s.Watched:
		return nil, false
	case s.Output == "-":
		return []vcam.App{{Name: "standard output"}}, true
	case config.IsY4M(s.Output):
		return []vcam.App{{Name: filepath.Base(s.Output)}}, true
	case len(s.Apps)+len(s.Behind) == 0:
		return []vcam.App{{Name: presence.Unnamed}}, false
	}
	return s.Apps, false
}

// A board holds the status for other goroutines to read.
type board struct {
	mu      sync.Mutex
	status  Status
	changed chan struct{}
}

func (b *board) update(change func(*Status)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	before := b.status
	change(&b.status)
	if !reflect.DeepEqual(before, b.status) {
		close(b.changed)
		b.changed = make(chan struct{})
	}
}

// Status returns the status, and a channel that is closed once there is a newer one.
func (e *Engine) Status() (Status, <-chan struct{}) {
	e.board.mu.Lock()
	defer e.board.mu.Unlock()
	return e.board.status, e.board.changed
}

func (e *Engine) publish() {
	air := e.act.air(e.settings.Playback)
	e.noteOffAir(air)
	e.board.update(func(s *Status) {
		s.Settings, s.Trusted, s.Profiles, s.Overridden = e.inForce(), e.trusted, e.adopted.Profiles, e.adopted.Overridden
		e.configureMicrophone(*s)
		s.Locked, s.Changed, s.source = e.adopted.Locked, e.adopted.Changed, e.adopted
		for i, each := range config.Switches {
			if e.switches[i].Off && e.lockedOn(each) { // so that clients let the user switch it on
				s.Locked = slices.DeleteFunc(slices.Clone(s.Locked), func(key string) bool { return key == each.Key })
			}
		}
		s.Listings, s.Phones = e.listings, e.phones.devices
		s.Output, s.Format, s.Pending = "", e.format(), e.output.Output != nil && !e.output.matches(e.settings) || e.output.overruled()
		if e.output.Output != nil {
			s.Output = e.output.path
		}
		s.Watched, s.Apps, s.Previews, s.Cameras = e.output.watched, e.output.apps, e.viewers, e.cameras
		s.Air = air
		if e.recording != nil {
			s.Recording = e.recording.status
		}
		var seen sighting
		if e.feed != nil {
			seen = e.feed.seen
		}
		e.judgeRate(time.Now())
		s.Source, s.Preset, s.Hint, s.Away, s.Screen, s.Rate = seen.source, seen.preset, seen.hint, seen.away, seen.screen, e.rate
	})
}

// judgeRate reports whether the rate has changed.
func (e *Engine) judgeRate(now time.Time) (changed bool) {
	before := e.rate
	e.rate = (Rate{State: RateIdle})
	if e.feed != nil && e.watched {
		e.rate = e.feed.gauge.read(now, e.feed.order.fps)
	}
	return e.rate != before
}
