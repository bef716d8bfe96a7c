package sink

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
	"github.com/virtualcam/virtualcam/vcam"
)

// How often a missing device is tried, and a named pipe that has no reader.
const (
	deviceRetry = 2 * time.Second
	pipeRetry   = 250 * time.Millisecond
)

// Output is the sink that call apps read: a loopback device, the camera extension of macOS, or a Y4M stream.
// It keeps the one that the settings name open. Beside a loopback device, or in its place, it offers a camera of PipeWire's.
type Output struct {
	env Env
	// approved is the one file that may be overwritten: that of the start, or one that the user has agreed to.
	approved atomic.Pointer[string]

	pipeWire pipeWireCamera
	err      error // of the last try to open the output, or to write to it

	opened  *openOutput // nil while there is none
	device  string      // as the settings name it
	path    string      // what that came to
	asked   vcam.Format // which the device may have overruled
	toFile  bool        // and not to a device or a pipe
	watched bool
	apps    []vcam.App

	deferred bool // other settings wait for the call to end, and the log has said so
	renew    bool // the device has overruled the size, and is to be asked again
	waiting  bool // for the reader of a named pipe
	retry    latest.Delay
	tried    bool
	attempt  config.Output // the settings of the last try; others need not wait for retry
}

// NewOutput returns a sink that opens its device at the first Update.
func NewOutput(env Env) *Output { return &Output{env: env, pipeWire: pipeWireCamera{env: env}} }

// AllowOverwrite names the one file that the output may overwrite. It is safe for concurrent use.
func (o *Output) AllowOverwrite(path string) { o.approved.Store(&path) }

// Update opens the output that the settings name, and says who reads it.
func (o *Output) Update(setup Setup) (State, error) {
	s := setup.Settings
	o.readNews()
	o.pipeWire.readNews()
	if err := o.reconcile(s); err != nil {
		return State{}, err
	}
	var state State
	if o.opened != nil {
		o.readNews()
		pending := !o.matches(s) || o.overruled()
		state = State{WantsFrames: o.watched, Watchers: o.watchers(), Device: Device{Path: o.path, Format: o.opened.Format(), Pending: pending}}
	}
	beside := o.pipeWire.update(s, cmp.Or(state.Device.Format, WantedFormat(s)))
	state = state.Merge(beside)
	state.Device.PipeWire, state.Device.Pending = beside.Device.PipeWire, state.Device.Pending || beside.Device.Pending
	o.env.Troubles.Report(trouble.Output, o.trouble(s))
	return state, nil
}

// trouble lets PipeWire's camera stand in for a loopback device that the user has neither set up nor asked for.
func (o *Output) trouble(s config.Settings) error {
	if s.Output.Device == config.Auto && errors.As(o.err, new(noDeviceError)) && o.pipeWire.suffices() {
		o.pipeWire.introduce()
		return nil
	}
	if missing, ok := errors.AsType[noDeviceError](o.err); ok && o.pipeWire.listed() {
		return fmt.Errorf("there is no loopback device named %q, so only apps that take cameras from PipeWire see it. Run: %s", missing.name, platform.Command("setup"))
	}
	if o.err == nil {
		return nil // Apps have the loopback device. Only the log and doctor tell of a PipeWire that refuses the camera.
	}
	return errors.Join(o.err, o.pipeWire.err())
}

// A noDeviceError says that no loopback device has a name.
type noDeviceError struct{ name string }

func (e noDeviceError) Error() string {
	return fmt.Sprintf("there is no loopback device named %q, so call apps cannot see it. Run: %s", e.name, platform.Command("setup"))
}

func (o *Output) readNews() {
	if o.opened == nil {
		return
	}
	if watched, changed := o.opened.watched.Take(); changed {
		o.setWatched(watched)
	}
	if apps, changed := o.opened.apps.Take(); changed {
		o.apps = apps
	}
}

func (o *Output) watchers() (all []Watcher) {
	switch {
	case !o.watched:
		return nil
	case o.path == "-":
		return []Watcher{{Kind: Stream, Name: "standard output"}}
	case o.stream():
		return []Watcher{{Kind: Stream, Name: filepath.Base(o.path)}}
	case len(o.apps) == 0:
		return []Watcher{{Kind: App}}
	}
	for _, app := range o.apps {
		all = append(all, Watcher{App, app.Name, app.PID})
	}
	return all
}

func (o *Output) stream() bool { return config.IsY4M(o.path) }

func (o *Output) setWatched(watched bool) {
	if watched && !o.watched && !o.stream() {
		o.env.Log.Info("an app is reading")
	} else if !watched && o.watched {
		o.env.Log.Info("nothing is reading")
		o.askAgainSoon()
	}
	o.watched = watched
}

func (o *Output) overruled() bool { return o.opened != nil && o.opened.Format() != o.asked }

// askAgainSoon leaves an app time to close the device, which it does a moment after it has stopped reading.
func (o *Output) askAgainSoon() {
	if o.overruled() {
		o.renew, o.retry = true, latest.After(deviceRetry, o.env.Wake)
	}
}

func (o *Output) matches(s config.Settings) bool {
	return s.Output.Device == o.device && WantedFormat(s) == o.asked
}

// reconcile returns an error only for a stream that cannot be started at all. A device may
// yet appear, and a later mistake in the settings leaves the running output alone.
func (o *Output) reconcile(s config.Settings) error {
	device := s.Output.Device
	same := o.opened != nil && o.matches(s)
	if same && (!o.renew || o.retry.Pending() || o.watched) {
		o.deferred, o.err = false, nil
		return nil
	} else if o.retry.Pending() && s.Output == o.attempt {
		return nil
	}
	if o.watched && (!o.stream() || device == o.device) || o.opened != nil && !o.stream() && o.pipeWire.streaming() {
		if !o.deferred {
			o.deferred = true
			o.env.Log.Info("the new output settings apply once no app is using Virtual Cam")
		}
		return nil
	}
	// A file has no reader who would miss it, so it does not wait for the new output to work.
	if o.opened != nil && o.toFile && device != o.device {
		o.closeAndLog()
	}
	first := !o.tried
	o.tried, o.attempt, o.renew = true, s.Output, false
	err := o.open(s)
	waited := o.waiting
	o.waiting = errors.Is(err, vcam.ErrNoReader)
	switch {
	case o.waiting:
		o.retry, err = latest.After(pipeRetry, o.env.Wake), nil
		if !waited {
			o.env.Log.Info("waiting for a reader of " + device)
		}
	case err != nil && first && config.IsY4M(device):
		return err
	case err != nil:
		o.retry = latest.After(deviceRetry, o.env.Wake)
	case !same:
		o.askAgainSoon()
	}
	o.err = err
	return nil
}

func (o *Output) open(s config.Settings) error {
	path, title, err := locate(s)
	if err != nil {
		return err
	}
	if approved := o.approved.Load(); config.WouldOverwrite(path) && (approved == nil || *approved != path) {
		return fmt.Errorf("output: %s exists already, and is not overwritten; choose another file, or move this one away", path)
	}
	if path == o.path {
		o.closeAndLog()
	}
	format := WantedFormat(s)
	var opened vcam.Output
	if config.IsY4M(path) {
		opened, err = vcam.OpenY4M(path, format)
	} else {
		opened, err = openDevice(path, format)
	}
	if err != nil {
		return fmt.Errorf("output: %w", err)
	}
	o.closeAndLog()
	o.opened, o.device, o.path, o.asked = follow(opened, o.env.Wake), s.Output.Device, path, format
	info, err := os.Stat(path)
	o.toFile = path != "-" && err == nil && info.Mode().IsRegular()
	o.approved.Store(nil)
	size := opened.Format().Size
	o.env.Log.Info(fmt.Sprintf("sending %d×%d at %d frames a second to %s", size.X, size.Y, format.FPS, title))
	if size != format.Size {
		o.env.Log.Warn("an app holds the device at that size; it changes after a call, once the app has let go")
	}
	return nil
}

func locate(s config.Settings) (path, title string, err error) {
	switch device := s.Output.Device; {
	case !config.IsY4M(device):
		return findDevice(device)
	case files.IsAnyOf(device, append(s.Inputs(), s.Camera.Source)):
		return "", "", fmt.Errorf("output: %s is also an input; choose another file", device)
	case device == "-":
		return device, "standard output", console.RefuseVideo(device)
	default:
		return device, device, nil
	}
}

// Take returns an error only when the program should end. Otherwise an output that fails is closed, to be
// opened again.
func (o *Output) Take(picture Picture) error {
	defer o.pipeWire.write(picture.Frame)
	if !o.watched {
		return nil
	}
	err := o.opened.Write(picture.Frame)
	switch gone := errors.Is(err, vcam.ErrNoReader); {
	case err == nil:
		return nil
	case gone && o.path == "-":
		return ErrEnded
	case gone:
		o.retry = latest.After(pipeRetry, o.env.Wake)
	case o.stream():
		return fmt.Errorf("output: %w", err)
	default:
		o.err = fmt.Errorf("output: write %s: %w", o.path, err)
		o.retry = latest.After(deviceRetry, o.env.Wake)
	}
	_ = o.closeOpened() // It can only fail in the same way again.
	o.env.Wake.Notify()
	return nil
}

func (o *Output) closeAndLog() {
	if err := o.closeOpened(); err != nil {
		o.env.Log.Warn(err.Error())
	}
}

// Close closes the output, if one is open.
func (o *Output) Close() error {
	o.pipeWire.close()
	return o.closeOpened()
}

func (o *Output) closeOpened() error {
	if o.opened == nil {
		return nil
	}
	err := o.opened.close()
	o.opened, o.watched, o.apps = nil, false, nil
	if err != nil {
		return fmt.Errorf("close the output: %w", err)
	}
	return nil
}
