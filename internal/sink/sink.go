// Package sink has the places where finished pictures go: the output that call apps read, previews, viewers on the
// network, recordings and stills. Package daemon has the list of them.
package sink

import (
	"cmp"
	"errors"
	"image"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/vcam"
)

// A Sink takes the finished pictures. The engine calls its methods from one goroutine, and none of them may wait
// for a reader or a disk.
type Sink interface {
	// Update brings the sink in line with the settings, and returns its state. It is called after every change, and
	// after the sink has notified Env.Wake. An error ends the program.
	Update(Setup) (State, error)
	// Take borrows each picture that is sent, also one that only another sink has asked for. An error ends the program.
	Take(Picture) error
	// Close is called once, when the program ends.
	Close() error
}

// ErrEnded is the error by which a sink ends the program without a failure.
var ErrEnded = errors.New("standard output was closed")

// Env is what sinks need of the daemon.
type Env struct {
	Log      *slog.Logger
	Troubles *trouble.List
	// Wake has the engine call Update. A sink notifies it when its state has changed.
	Wake latest.Signal
	// Tasks has the goroutines that the daemon waits for on quitting.
	Tasks *sync.WaitGroup
}

// Setup is what a sink goes by.
type Setup struct {
	Settings config.Settings
	// Trusted is false until the settings have been read without a mistake.
	Trusted bool
}

// WantedFormat returns the size and rate that the settings ask for.
func WantedFormat(s config.Settings) vcam.Format {
	return vcam.Format{Size: image.Pt(s.Output.Width, s.Output.Height), FPS: s.Output.FPS}
}

// State is what one sink, or all of them together, want of the engine. The zero value wants nothing.
type State struct {
	// WantsFrames keeps the source open.
	WantsFrames bool
	// WantsHints has the framing judged.
	WantsHints bool
	// Watchers are named in the status. Those that are in a call also make the user busy.
	Watchers []Watcher
	// Device is set by a sink that has a device or a stream open. Pictures get its format.
	Device Device
}

// A Device is an open output.
type Device struct {
	Path    string
	Format  vcam.Format
	Pending bool // other settings wait for the call to end
	// PipeWire says that PipeWire lists the camera.
	PipeWire bool
}

// PipeWirePath is the path of a device where PipeWire's camera is the only one.
const PipeWirePath = "PipeWire"

// Merge adds another sink's state. Of two devices, the first counts.
func (s State) Merge(other State) State {
	return State{
		WantsFrames: s.WantsFrames || other.WantsFrames,
		WantsHints:  s.WantsHints || other.WantsHints,
		Watchers:    slices.Concat(s.Watchers, other.Watchers),
		Device:      cmp.Or(s.Device, other.Device),
	}
}

// A Kind is a kind of watcher. The API has the same words.
type Kind string

// The kinds.
const (
	App       Kind = "app"
	Stream    Kind = "stream" // a file or a pipe
	Recording Kind = "recorder"
	Viewer    Kind = "viewer" // a paired device
	Preview   Kind = "preview"
)

// A Watcher is a reason for the camera to be on.
type Watcher struct {
	Kind Kind
	Name string // "" for an app that cannot be named
	PID  int
}

// InCall reports whether the watcher reads the output, as a call app does.
func (w Watcher) InCall() bool { return w.Kind == App || w.Kind == Stream }

// A Picture is what the engine sends in one period. Its frames are only borrowed.
type Picture struct {
	// Frame is what the other side sees. Clean is the same without the simulated bad connection.
	Frame, Clean *frame.Frame
	Time         time.Time

	Fresh   bool // it is no repeat of the last one
	First   bool // the clock has just started, or the format has changed
	Live    bool // it comes from the source, and is no card that stands in for it
	Standby bool // it is the card that is shown until the source has started
	InCall  bool // something reads the output
}
