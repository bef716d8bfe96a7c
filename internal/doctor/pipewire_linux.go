package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/callapps"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/camera"
	"github.com/virtualcam/virtualcam/platform"
)

// checkPipeWire also reports whether a daemon would offer its camera there.
func checkPipeWire(ctx context.Context, settings config.Output) (check Check, available bool) {
	const name = "pipewire"
	if !settings.PipeWire {
		return Check{name, OK, "its camera is switched off by output.pipewire", ""}, false
	}
	remote, err := pipewire.Connect(ctx)
	if err == nil {
		_ = syscall.Close(remote)
		err = camera.Load()
	}
	if err != nil {
		return Check{name, Warning, err.Error(), "update PipeWire or start it again, or set output.pipewire to false"}, false
	}
	return Check{name, OK, fmt.Sprintf("it lists the camera %q while virtualcam is running", platform.CameraName), ""}, true
}

// withoutModule rewrites the checks for a machine that has PipeWire's camera and no loopback device. Calls work there,
// and the device is missed only by a user who has asked for it.
func withoutModule(checks []Check, device string) []Check {
	missed := platform.WasSetUp() || device != config.Auto && !config.IsY4M(device)
	checks = slices.Clone(checks)
	for i, c := range checks {
		switch {
		case c.Status == OK:
		case missed:
			checks[i].Status = Warning
		case c.Name == "device":
			checks[i] = Check{c.Name, OK, fmt.Sprintf("%q is a camera of PipeWire's, with no loopback device", platform.CameraName), ""}
		default:
			checks[i] = Check{c.Name, OK, c.Detail + "; PipeWire's camera needs no module", ""}
		}
	}
	return checks
}

func checkApps() Check {
	apps := callapps.Find()
	if steps := apps.Steps(platform.ModuleRemedy()); steps != nil {
		return Check{"apps", Warning, apps.Ready(), strings.Join(steps, "\n")}
	}
	return Check{"apps", OK, apps.Ready(), ""}
}
