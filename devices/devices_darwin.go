package devices

import "github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"

func list() []Camera { return listOnMac(frameworks.Mac{}) }
