package doctor

import (
	"context"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

func systemChecks(_ context.Context, settings config.Settings, _ []devices.Camera) []Check {
	return macChecks(frameworks.Mac{}, settings)
}

func hasRawCamera() bool { return false }
