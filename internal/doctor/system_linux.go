package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/platform"
)

func systemChecks(ctx context.Context, settings config.Settings, cameras []devices.Camera) []Check {
	module := v4l2.InspectModule()
	device, path := checkDevice(ctx, settings.Output.Device)
	paths := []string{path}
	for _, camera := range cameras {
		paths = append(paths, camera.Path)
	}
	checks := []Check{checkModule(module), checkSecureBoot(module), device}
	if pipewire.Running() {
		offered, available := checkPipeWire(ctx, settings.Output)
		checks = append(checks, offered)
		if available && path == "" {
			checks = append(withoutModule(checks, settings.Output.Device), checkApps())
		}
	}
	return append(checks, checkPermissions(paths), checkHelper(settings.Devices))
}

func checkHelper(settings config.Devices) Check {
	const name = "helper"
	switch {
	case helper.Installed():
		return Check{name, OK, "it is installed, so cameras can be hidden", ""}
	case settings.OnlyVirtualCam:
		return Check{name, Warning, "it is not installed for this user, so call apps still see every camera", runSetup()}
	}
	return Check{name, OK, "it is not installed, and only hiding cameras needs it", ""}
}

func runSetup() string { return "run: " + platform.Command("setup") }

func checkModule(m v4l2.Module) Check {
	const name = "module"
	switch {
	case m.Loaded && m.Control:
		return Check{name, OK, "v4l2loopback " + cmp.Or(m.Version, "0.13 or later") + " is loaded", ""}
	case m.Loaded:
		return Check{name, OK, "v4l2loopback " + cmp.Or(m.Version, "0.12 or earlier") + " is loaded; before 0.13, only this user's apps can wake the camera", ""}
	case m.Built:
		return Check{name, Failed, "v4l2loopback is installed, but not loaded", runSetup()}
	case m.KernelReplaced:
		return Check{name, Failed, "an update has replaced the running kernel, " + m.Kernel, "restart the computer"}
	case m.Source:
		return Check{name, Failed, "v4l2loopback is not built for this kernel, " + m.Kernel + ", as happens after an update", runSetup()}
	default:
		return Check{name, Failed, "v4l2loopback is not installed", runSetup()}
	}
}

func checkSecureBoot(m v4l2.Module) Check {
	const name = "secure_boot"
	switch {
	case !m.SecureBoot:
		return Check{name, OK, "off", ""}
	case m.Loaded:
		return Check{name, OK, "on, and it accepts the module", ""}
	default:
		return Check{name, Warning, "on, so the kernel refuses a module that is not signed with a key it trusts", "if the module does not load, " + m.SecureBootRemedy()}
	}
}

// checkDevice also returns the device's path, if there is one.
func checkDevice(ctx context.Context, wanted string) (Check, string) {
	const name = "device"
	if wanted == config.Auto || config.IsY4M(wanted) {
		wanted = platform.CameraName
	}
	node, found := v4l2.FindLoopback(wanted)
	if filepath.IsAbs(wanted) {
		node, found = v4l2.Find(wanted)
	}
	plan, err := platform.PlanSetup()
	planned := wanted == platform.CameraName && err == nil
	switch {
	case !found && platform.ImageBased() && !v4l2.InspectModule().Built:
		return Check{name, Failed, fmt.Sprintf("there is no loopback device %q, and this system is an image without the module", wanted), "use PipeWire's camera, which needs none"}, ""
	case !found && planned && len(plan.Steps()) == 0:
		return Check{name, Failed, fmt.Sprintf("%q is set up, but this version of the module cannot add it while it runs", wanted), "restart the computer"}, ""
	case !found || !node.Loopback:
		return Check{name, Failed, fmt.Sprintf("there is no loopback device %q", wanted), runSetup()}, ""
	}
	detail := fmt.Sprintf("%q is %s", node.Name, node.Path)
	switch {
	case lacksExclusiveCaps(ctx, node):
		return Check{name, Warning, detail + ", but without exclusive_caps=1, so Chromium does not list it", runSetup() + ", then restart"}, node.Path
	case planned && len(plan.Steps()) > 0 && platform.OBSLacksDevice():
		return Check{name, Warning, detail + ", but OBS has no device for its own virtual camera, and may take this one", runSetup()}, node.Path
	case planned && len(plan.Steps()) > 0:
		return Check{name, Warning, detail + ", but may not come back after a restart", runSetup()}, node.Path
	}
	return Check{name, OK, detail, ""}, node.Path
}

// lacksExclusiveCaps cannot tell while an app holds the device from a daemon that has ended. Before 0.15,
// any device then says that it both takes and gives pictures.
func lacksExclusiveCaps(ctx context.Context, node v4l2.Node) bool {
	if node.Attribute("format") != "" {
		daemon, err := platform.DialControl(ctx)
		if err != nil {
			return false
		}
		_ = daemon.Close()
	}
	device, err := v4l2.Open(node.Path)
	if err != nil {
		return false
	}
	defer device.Close()
	var capability v4l2.Capability
	return device.Ioctl(v4l2.QueryCap, &capability) == nil && capability.Has(v4l2.CapVideoCapture|v4l2.CapVideoOutput)
}

func checkPermissions(paths []string) Check {
	const name = "permissions"
	var denied []string
	for _, path := range paths {
		if device, err := helper.Open(path); err == nil {
			_ = device.Close()
		} else if errors.Is(err, fs.ErrPermission) {
			denied = append(denied, path)
		}
	}
	if denied != nil {
		return Check{name, Failed, "this user may not open " + strings.Join(denied, ", "), "run `sudo usermod -aG video \"$USER\"`, then log in again"}
	}
	return Check{name, OK, "this user may open every video device", ""}
}

func hasRawCamera() bool {
	return slices.ContainsFunc(v4l2.Nodes(), func(node v4l2.Node) bool {
		device, err := v4l2.Open(node.Path)
		if err != nil {
			return node.IsRaw()
		}
		defer device.Close()
		var capability v4l2.Capability
		return device.Ioctl(v4l2.QueryCap, &capability) == nil && capability.Has(v4l2.CapMediaController)
	})
}
