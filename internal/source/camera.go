package source

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
)

// The cards for a camera that fails.
var (
	CardBusy      = card.Card{Title: "Camera busy", Hint: "Another app is using it. The picture returns when that app is done."}
	CardUnplugged = card.Card{Title: "Camera not connected", Hint: "The picture returns when it is plugged in."}
	CardDenied    = card.Card{Title: "No access to the camera", Hint: "Run: virtualcam doctor"}
	cardBroken    = card.Card{Title: "Camera not working", Hint: "Run: virtualcam doctor"}
)

// udevTimeout is longer than udev takes to set a new camera's permissions.
const udevTimeout = 10 * time.Second

var errCameraPluggedIn = errors.New("a camera was plugged in")

// cameraProvider opens a camera that is plugged into this machine, by its name, ID or path.
var cameraProvider = Provider{
	Keyword:   config.Auto,
	Open:      openCamera,
	Explain:   explainCamera,
	Slow:      Advice{"the camera", "Many cameras slow down in dim light. Add some light, or try a smaller picture or another USB port."},
	CheckIdle: checkCamera,
}

// IsCamera reports whether a source is a camera that is plugged into this machine.
func IsCamera(text string) bool { return providerOf(text) == &cameraProvider }

// cameraState lasts for one call.
type cameraState struct {
	// chosen is the camera that the call began with. If that is unplugged, the call waits for it, since
	// another would show another part of the room.
	chosen *devices.Camera
	others []string // the IDs of the cameras that were there beside it

	// A picture resets these two.
	deniedSince time.Time
	lastCard    card.Card
}

func cameraStateOf(s *Session) *cameraState {
	if s.state == nil {
		s.state = new(cameraState)
	}
	return s.state.(*cameraState)
}

// choose picks the camera that a name means, or finds the one that the call began with.
func (c *cameraState) choose(r *Registry, cameras []devices.Camera, name string) (devices.Camera, error) {
	if known := c.chosen; known != nil {
		// In another port, a camera without a serial number has another ID.
		same := slices.DeleteFunc(cameras, func(other devices.Camera) bool {
			return other.ID != known.ID && (other.Name != known.Name || other.USB != known.USB || slices.Contains(c.others, other.ID))
		})
		if len(same) == 0 {
			return *known, fmt.Errorf("camera %q: %w", known.Name, capture.ErrUnplugged)
		}
		return same[0], nil
	}
	camera, err := devices.Choose(cameras, name)
	if err == nil {
		r.hadCamera.Store(true)
		c.chosen = &camera
		for _, other := range cameras {
			c.others = append(c.others, other.ID)
		}
	}
	return camera, err
}

func findCamera(s *Session) (devices.Camera, error) {
	cameras := slices.DeleteFunc(devices.Cameras(), func(camera devices.Camera) bool { return camera.Path == s.output })
	return cameraStateOf(s).choose(s.registry, cameras, s.Text)
}

// fallsBackToDemo reports whether the demo takes the place of a camera that was not found, and tells the user if so.
func (r *Registry) fallsBackToDemo(name string, err error) bool {
	if err == nil || name != config.Auto || r.hadCamera.Load() {
		return false
	}
	r.Troubles.Report(trouble.Source, fmt.Errorf("%w, so the demo picture is shown. Plug a camera in. If one is plugged in, run: %s", err, platform.Command("doctor")))
	return true
}

func openCamera(_ context.Context, s *Session, options capture.Options) (capture.Source, error) {
	camera, err := findCamera(s)
	s.Substitute = s.registry.fallsBackToDemo(s.Text, err)
	if s.Substitute {
		s.Name = config.Demo
		demo, err := capture.Demo(options)
		return &demoUntilCamera{Source: demo, session: s, lastSearch: time.Now()}, err
	} else if err != nil {
		return nil, err
	}
	s.Name = cameraStateOf(s).chosen.Name
	opened, err := openZooming(s, camera, options)
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", camera.Name, err)
	}
	return &namedCamera{Source: opened, session: s, name: camera.Name, id: camera.ID}, nil
}

func cameraCard(err error) card.Card {
	switch {
	case errors.Is(err, capture.ErrBusy):
		return CardBusy
	case errors.Is(err, capture.ErrUnplugged), errors.Is(err, devices.ErrNotFound):
		return CardUnplugged
	case errors.Is(err, capture.ErrSilent):
		return card.NotResponding
	case errors.Is(err, fs.ErrPermission):
		return CardDenied
	default:
		return cardBroken
	}
}

func explainCamera(s *Session, err error) Failure {
	if errors.Is(err, errCameraPluggedIn) {
		return Failure{Transient: true}
	}
	state, shown := cameraStateOf(s), cameraCard(err)
	if shown == CardDenied && state.lastCard != CardDenied && state.waitsForUdev(time.Now()) {
		return Failure{Card: state.lastCard, Retry: usualRetry, Transient: true}
	}
	state.deniedSince, state.lastCard = time.Time{}, shown
	return Failure{Card: shown, Retry: usualRetry}
}

// waitsForUdev reports whether access may have been denied only because the camera has just been plugged in.
// A new device belongs to root until udev has set its permissions.
func (c *cameraState) waitsForUdev(now time.Time) bool {
	if c.deniedSince.IsZero() { // udev may not even have heard of the camera yet
		c.deniedSince = now
		return true
	}
	return now.Sub(c.deniedSince) < udevTimeout && camerasSettling()
}

func checkCamera(r *Registry, idle Idle) {
	_, err := new(cameraState).choose(r, idle.Cameras, idle.Settings.Source)
	if err == nil || !idle.Settings.Enabled {
		r.Troubles.Clear(trouble.Source)
	} else if !r.fallsBackToDemo(idle.Settings.Source, err) {
		r.Troubles.Report(trouble.Source, err)
	}
}

// demoUntilCamera is the demo, which ends once a camera is plugged in.
type demoUntilCamera struct {
	capture.Source
	session    *Session
	lastSearch time.Time
}

func (d *demoUntilCamera) Read(ctx context.Context) (*frame.Frame, error) {
	if time.Since(d.lastSearch) > time.Second {
		d.lastSearch = time.Now()
		if _, err := findCamera(d.session); err == nil {
			return nil, errCameraPluggedIn
		}
	}
	return d.Source.Read(ctx)
}

// A namedCamera puts the camera's name into errors and the log.
type namedCamera struct {
	capture.Source
	session  *Session
	name, id string
	on       bool
}

func (n *namedCamera) Read(ctx context.Context) (*frame.Frame, error) {
	f, err := n.Source.Read(ctx)
	if err != nil {
		return nil, fmt.Errorf("camera %q: %w", n.name, err)
	}
	if !n.on {
		n.on = true
		state := cameraStateOf(n.session)
		state.deniedSince, state.lastCard = time.Time{}, card.Card{}
		n.session.registry.noteCamera(n.id)
		n.session.registry.Log.Info(fmt.Sprintf("camera %q is on, at %d×%d", n.name, f.Size().X, f.Size().Y))
	}
	return f, nil
}

func (n *namedCamera) Close() error {
	if n.on {
		n.session.registry.noteCamera("")
		defer n.session.registry.Log.Info(fmt.Sprintf("camera %q is off", n.name))
	}
	return n.Source.Close()
}
