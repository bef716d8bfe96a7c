package hiding

import (
	"errors"
	"fmt"
)

var errNoHiding = errors.New("macOS lets no program hide a device from other apps")

func hasVirtualCam() bool   { return false }
func hidesCameras() bool    { return false }
func lacksHelper() obstacle { return newObstacle(cannot, "%v", errNoHiding) }

func (p *pass) cameraDevices() (all []Device) {
	for _, c := range p.Cameras() {
		all = append(all, Device{Device: identify(c), Listed: p.cameraList().Has(identify(c)), obstacle: lacksHelper()})
	}
	return all
}

func (p *pass) applyCameras() {
	if p.settings.OnlyVirtualCam || len(p.settings.Hide) > 0 {
		p.trouble = fmt.Errorf("%w, so the settings under [devices] do nothing", errNoHiding)
	}
}
