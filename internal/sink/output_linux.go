package sink

import (
	"fmt"
	"path/filepath"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
	"github.com/virtualcam/virtualcam/vcam"
)

// findDevice returns the path of the output that the settings name, and what the log calls it.
func findDevice(device string) (path, title string, err error) {
	if filepath.IsAbs(device) {
		if node, found := v4l2.Find(device); found {
			return node.Path, node.Path, nil
		}
		return "", "", fmt.Errorf("output: %s is neither a video device nor named *.y4m", device)
	}
	if device == config.Auto {
		device = platform.CameraName
	}
	if node, found := v4l2.FindLoopback(device); found {
		return node.Path, node.Path, nil
	}
	return "", "", noDeviceError{device}
}

func openDevice(path string, format vcam.Format) (vcam.Output, error) {
	return vcam.OpenLoopback(path, format, card.Standby.Draw)
}
