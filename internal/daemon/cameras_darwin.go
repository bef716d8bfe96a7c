package daemon

import (
	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

func cameraStamp() string { return macos.Stamp(frameworks.Mac{}) }
