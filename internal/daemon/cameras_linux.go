package daemon

import (
	"fmt"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/platform"
)

func cameraStamp() string { return fmt.Sprint(v4l2.Stamp(), platform.LidShut()) }
