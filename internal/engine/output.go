package engine

import (
	"errors"
	"fmt"
	"image"
	"os"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/vcam"
)

// How often to look for a device that is missing, and for the reader of a named pipe.
const (
	deviceRetry = 2 * time.Second
	pipeRetry   = 250 * time.Millisecond
)

var errEnded = errors.New("standard output was closed")

func wantedFormat(s config.Settings) vcam.Format {
	return vcam.Format{Size: image.Pt(s.Output.Width, s.Output.Height), FPS: s.Output.FPS}
}

// output keeps the wanted output open.
type output struct {
	vcam.Output // nil while there is none
	troubles    *troubles
	// approved is the one file that may be overwritten: that of the start, or one that the user has agreed to.
	approved atomic.Pointer[string]

	device   string      // as the settings name it
	path     string      // what that came to
	asked    vcam.Format // which the device may have overruled
	toFile   bool        // and not a device or a pipe
	deferred bool
	renew    bool // the device has overruled the size, and is to be asked again
	watched  bool
	apps     []vcam.App
	waiting  bool // for the reader of a named pipe
	retry    <-chan time.Time
	tried    bool
	attempt  config.Output // the settings of the last try; others need not wait for retry
}

func (o *output) stream() bool { return config.IsY4M(o.path) }

func (o *output) readers() <-chan bool {
	if o.Output == nil {
		return nil
	}
	return o.Watched()
}

func (o *output) names() <-chan []vcam.App {
	if lister, ok := o.Output.(vcam.AppLister); ok {
		return lister.Apps()
	}
	return nil
}

func (o *output) setWatched(watched bool) {
	if watched && !o.watched && !o.stream() {
		o.troubles.log.Info("an app is reading")
	} else if !watched && o.watched {
		o.troubles.log.Info("nothing is reading")
		o.askAgainSoon()
	}
	o.watched = watched
}

func (o *output) overruled() bool { return o.Output != nil && o.Format() != o.asked }

// askAgainSoon leaves an app time to close the device, which it does a moment after it has stopped reading.
func (o *output) askAgainSoon() {
	if o.overruled() {
		o.renew, o.retry = true, time.After(deviceRetry)
	}
}

func (o *output) matches(s config.Settings) bool {
	return s.Output.Device == o.device && wantedFormat(s) == o.asked
}

// reconcile returns an error only for a stream that cannot be started at all. A device may
// yet appear, and a later mistake in the settings leaves the running output alone.
func (o *output) reconcile(s config.Settings) error {
	device := s.Output.Device
	same := o.Output != nil && o.matches(s)
	if same && (!o.renew || o.retry != nil || o.watched) {
		o.deferred = false
		o.troubles.report(topicOutput, nil)
		return nil
	} else if o.retry != nil && s.Output == o.attempt {
		return nil
	}
	if o.watched && (!o.stream() || device == o.device) {
		if !o.deferred {
			o.deferred = true
			o.troubles.log.Info("the new output settings apply once nothing is reading")
		}
		return nil
	}
	// A file has no reader who would miss it, so it does not wait for the new output to work.
	if o.Output != nil && o.toFile && device != o.device {
		o.closeAndLog()
	}
	first := !o.tried
	o.tried, o.attempt, o.renew = true, s.Output, false
	err := o.open(s)
	waited := o.waiting
	o.waiting = errors.Is(err, vcam.ErrNoReader)
	switch {
	case o.waiting:
		o.retry, err = time.After(pipeRetry), nil
		if !waited {
			o.troubles.log.Info("waiting for a reader of " + device)
		}
	case err != nil && first && config.IsY4M(device):
		return err
	case err != nil:
		o.retry = time.After(deviceRetry)
	case !same:
		o.askAgainSoon()
	}
	o.troubles.report(topicOutput, err)
	return nil
}

func (o *output) open(s config.Settings) error {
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
	format := wantedFormat(s)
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
	o.Output, o.device, o.path, o.asked = opened, s.Output.Device, path, format
	info, err := os.Stat(path)
	o.toFile = path != "-" && err == nil && info.Mode().IsRegular()
	o.approved.Store(nil)
	size := opened.Format().Size
	o.troubles.log.Info(fmt.Sprintf("sending %d×%d at %d frames a second to %s", size.X, size.Y, format.FPS, title))
	if size != format.Size {
		o.troubles.log.Warn("an app holds the device at that size; it changes after a call, once the app has let go")
	}
	return nil
}

func locate(s config.Settings) (path, title string, err error) {
	switch device := s.Output.Device; {
	case !config.IsY4M(device):
		return findDevice(device)
	case files.IsAnyOf(device, append(s.Background.Inputs(), s.Camera.Source)):
		return "", "", fmt.Errorf("output: %s is also an input; choose another file", device)
	case device == "-":
		return device, "standard output", console.RefuseVideo(device)
	default:
		return device, device, nil
	}
}

// write returns an error only when the daemon should end. Otherwise an output that fails
// is closed, to be opened again.
func (o *output) write(f *frame.Frame) error {
	err := o.Write(f)
	switch gone := errors.Is(err, vcam.ErrNoReader); {
	case err == nil:
		return nil
	case gone && o.path == "-":
		return errEnded
	case gone:
		o.retry = time.After(pipeRetry)
	case o.stream():
		return fmt.Errorf("output: %w", err)
	default:
		o.troubles.report(topicOutput, fmt.Errorf("output: write %s: %w", o.path, err))
		o.retry = time.After(deviceRetry)
	}
	_ = o.close() // it can only fail in the same way again
	return nil
}

func (o *output) closeAndLog() {
	if err := o.close(); err != nil {
		o.troubles.log.Warn(err.Error())
	}
}

func (o *output) close() error {
	if o.Output == nil {
		return nil
	}
	err := o.Close()
	o.Output, o.watched, o.apps = nil, false, nil
	if err != nil {
		return fmt.Errorf("close the output: %w", err)
	}
	return nil
}
