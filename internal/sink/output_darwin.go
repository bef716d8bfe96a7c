package sink

import (
	"fmt"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
	"github.com/virtualcam/virtualcam/vcam"
)

var openDevice = vcam.OpenExtension

// findDevice returns the UID of the output that the settings name, and what the log calls it.
func findDevice(device string) (path, title string, err error) {
	camera, err := macos.FindExtension(frameworks.Mac{}, device)
	return camera.UID, fmt.Sprintf("the camera that apps list as %q", camera.Name), err
}
