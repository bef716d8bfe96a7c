package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/netcam"
	"github.com/virtualcam/virtualcam/platform"
)

var errCameraCame = errors.New("a camera was plugged in")

// A chooser turns the setting camera.source into an open source. It is safe for concurrent use.
type chooser struct {
	troubles *troubles
	// hadCamera keeps the demo out of the calls of someone whose camera is only unplugged.
	hadCamera atomic.Bool
}

// A choice lasts for one call.
type choice struct {
	name string
	file bool
	// camera is the one that the call began with. If that is unplugged, the call waits for it:
	// another would show another part of the room.
	camera     *devices.Camera
	others     []string // the IDs of the cameras that were there beside it
	standingIn bool
	doubt      doubt
}

// title names what the choice came to.
func (c *choice) title() string {
	switch {
	case c.standingIn:
		return config.Demo
	case c.camera != nil:
		return c.camera.Name
	case config.IsURL(c.name):
		return netcam.Name(c.name)
	default:
		return c.name
	}
}

func (c *chooser) find(choice *choice, avoid string) (devices.Camera, error) {
	return c.among(slices.DeleteFunc(devices.Cameras(), func(camera devices.Camera) bool { return camera.Path == avoid }), choice)
}

func (c *chooser) among(cameras []devices.Camera, choice *choice) (devices.Camera, error) {
	if known := choice.camera; known != nil {
		// In another port, a camera without a serial number has another ID.
		same := slices.DeleteFunc(cameras, func(other devices.Camera) bool {
			return other.ID != known.ID && (other.Name != known.Name || other.USB != known.USB || slices.Contains(choice.others, other.ID))
		})
		if len(same) == 0 {
			return *known, fmt.Errorf("camera %q: %w", known.Name, capture.ErrUnplugged)
		}
		return same[0], nil
	}
	camera, err := devices.Choose(cameras, choice.name)
	if err == nil {
		c.hadCamera.Store(true)
		choice.camera = &camera
		for _, other := range cameras {
			choice.others = append(choice.others, other.ID)
		}
	}
	return camera, err
}

func (c *chooser) demoStandsIn(name string, err error) bool {
	if err == nil || name != config.Auto || c.hadCamera.Load() {
		return false
	}
	c.troubles.report(topicSource, fmt.Errorf("%w, so the source is the demo. Plug one in; if it is in, run: %s", err, platform.Command("doctor")))
	return true
}

// survey is for the time between calls. It reports a camera that the next would miss, and
// otherwise drops whatever went wrong in the last, which nothing is trying any more.
func (c *chooser) survey(wanted config.Camera, cameras []devices.Camera) {
	_, err := c.among(cameras, &choice{name: wanted.Source})
	if err == nil || !wanted.Enabled || !wanted.NamesCamera() {
		c.troubles.set(topicSource, nil)
	} else if !c.demoStandsIn(wanted.Source, err) {
		c.troubles.report(topicSource, err)
	}
}

func (c *chooser) open(ctx context.Context, choice *choice, avoid string, options capture.Options) (capture.Source, error) {
	choice.standingIn = false
	if choice.name == config.Demo {
		return capture.Demo(options)
	} else if choice.file {
		return capture.Play(ctx, choice.name, options)
	}
	camera, err := c.find(choice, avoid)
	choice.standingIn = c.demoStandsIn(choice.name, err)
	if choice.standingIn {
		demo, err := capture.Demo(options)
		return &standIn{Source: demo, looked: time.Now(), cameraCame: func() bool {
			_, err := c.find(choice, avoid)
			return err == nil
		}}, err
	} else if err != nil {
		return nil, err
	}
	source, err := capture.OpenCamera(camera.Path, options)
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", camera.Name, err)
	}
	return &namedCamera{Source: source, name: camera.Name, troubles: c.troubles}, nil
}

// A standIn is the demo, until there is a camera.
type standIn struct {
	capture.Source
	cameraCame func() bool
	looked     time.Time
}

func (s *standIn) Read(ctx context.Context) (*frame.Frame, error) {
	if time.Since(s.looked) > time.Second {
		s.looked = time.Now()
		if s.cameraCame() {
			return nil, errCameraCame
		}
	}
	return s.Source.Read(ctx)
}

// A namedCamera puts its name in errors and in the log.
type namedCamera struct {
	capture.Source
	name     string
	troubles *troubles
	on       bool
}

func (n *namedCamera) Read(ctx context.Context) (*frame.Frame, error) {
	f, err := n.Source.Read(ctx)
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", n.name, err)
	}
	if !n.on {
		n.on = true
		n.troubles.log.Info(fmt.Sprintf("camera %q is on, at %d×%d", n.name, f.Size().X, f.Size().Y))
	}
	return f, nil
}

func (n *namedCamera) Close() error {
	if n.on {
		defer n.troubles.log.Info(fmt.Sprintf("camera %q is off", n.name))
	}
	return n.Source.Close()
}
