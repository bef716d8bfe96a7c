package doctor

import (
	"context"
	"fmt"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
)

// checkPhones has nothing to say while they are off. It cannot see a firewall: the daemon tells of that when a phone meets it.
func checkPhones(ctx context.Context, settings config.Phone) []Check {
	const name = "phones"
	if !settings.Enabled {
		return nil
	}
	registry := pairing.Open(pairing.Folder(), func() {})
	host, err := lan.Check(settings)
	switch {
	case registry.Damage() != nil:
		return []Check{{name, Warning, registry.Damage().Error(), "until then, no phone can connect"}}
	case err != nil:
		return []Check{{name, Warning, err.Error(), "fix that, or set phone.enabled to false"}}
	case !ffmpeg.Decodes(ctx, "vp8"):
		return []Check{{name, Warning, "without an ffmpeg that decodes VP8, a phone can be watched but not put on air", "install your system's ffmpeg package"}}
	}
	return []Check{{name, OK, fmt.Sprintf("%d paired; they find this computer at %s", len(registry.Devices()), host), ""}}
}
