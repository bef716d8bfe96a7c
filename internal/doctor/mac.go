package doctor

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/platform"
)

// macChecks ends with what macOS lacks, which is nothing that the user can fix.
func macChecks(system macos.System, settings config.Settings) []Check {
	return []Check{
		checkExtension(system, settings.Output.Device), checkAccess(system.Access()),
		{"not_on_macos", OK, "there is no " + platform.MicrophoneName + ", no hiding of devices, and no screen as a source", ""},
	}
}

func checkExtension(system macos.System, wanted string) Check {
	const name = "device"
	if config.IsY4M(wanted) {
		wanted = config.Auto
	}
	camera, err := macos.FindExtension(system, wanted)
	if err != nil {
		detail, remedy, _ := strings.Cut(err.Error(), "; ")
		return Check{name, Failed, detail, remedy}
	}
	detail := fmt.Sprintf("pick %q in call apps", camera.Name)
	if strings.EqualFold(camera.UID, macos.OBSUID) {
		detail += ": only its publisher can sign a camera extension, so " + platform.CameraName + " feeds the one of OBS Studio"
	}
	return Check{name, OK, detail, ""}
}

func checkAccess(access macos.Access) Check {
	const name = "permissions"
	switch access {
	case macos.Granted:
		return Check{name, OK, "macOS allows the camera to the app or terminal that has run this", ""}
	case macos.Unasked:
		return Check{name, OK, "macOS asks about the camera when it is first needed", ""}
	default:
		detail, remedy, _ := strings.Cut(access.Err().Error(), "; ")
		return Check{name, Failed, detail, cmp.Or(remedy, "ask the person who manages this Mac")}
	}
}
