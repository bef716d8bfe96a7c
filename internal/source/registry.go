package source

import (
	"log/slog"
	"sync/atomic"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// A Registry has what the providers need of the daemon, and what they remember from call to call.
// It is safe for concurrent use.
type Registry struct {
	Log      *slog.Logger
	Troubles *trouble.List
	Phones   *relay.Hub
	// OnCamera, if set, is given the ID of a camera whenever it has started, and "" when it stops. It must not wait.
	OnCamera func(id string)

	// hadCamera keeps the demo out of the calls of someone whose camera is only unplugged.
	hadCamera atomic.Bool
	screen    screenAccess
}

func (r *Registry) noteCamera(id string) {
	if r.OnCamera != nil {
		r.OnCamera(id)
	}
}

// Resolve returns the source that a value of camera.source means now.
func (r *Registry) Resolve(text string, settings config.Settings) Spec {
	spec := Spec{Text: text, provider: providerOf(text), registry: r}
	if describe := spec.provider.Describe; describe != nil {
		spec.Description = describe(r, text, settings)
	}
	return spec
}

// Idle is what is known between calls.
type Idle struct {
	Settings config.Camera
	Trusted  bool // the settings have been read without a mistake
	Cameras  []devices.Camera
}

// CheckIdle reports a trouble that the next call would run into. Otherwise it clears the trouble of the last call,
// since nothing is trying that source any more.
func (r *Registry) CheckIdle(idle Idle) {
	if check := providerOf(idle.Settings.Source).CheckIdle; check != nil {
		check(r, idle)
	} else {
		r.Troubles.Clear(trouble.Source)
	}
}

// OnChange tells every provider of the settings that a client has just saved.
func (r *Registry) OnChange(values map[string]any) {
	for _, p := range providers {
		if p.OnChange != nil {
			p.OnChange(r, values)
		}
	}
}

// Close ends the desktop's permission to share the screen.
func (r *Registry) Close() { r.screen.desktop.Close() }
