package daemon

import "github.com/virtualcam/virtualcam/internal/sys/v4l2"

var cameraStamp = v4l2.Stamp
