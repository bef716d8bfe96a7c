package devices

import (
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// listOnMac gives each camera its UID as its path. AVFoundation's binding tells no rates.
func listOnMac(system macos.System) []Camera {
	cameras, denied := []Camera{}, system.Access().Err()
	for _, d := range macos.Devices(system) {
		if strings.EqualFold(d.UID, macos.OBSUID) {
			continue
		}
		c := Camera{Name: d.Name, ID: d.UID, Path: d.UID, External: d.USB(), Virtual: d.Indirect()}
		for _, size := range system.Sizes(d.UID) {
			if !slices.ContainsFunc(c.Modes, func(m Mode) bool { return m.Width == size.X && m.Height == size.Y }) {
				c.Modes = append(c.Modes, Mode{"NV12", size.X, size.Y, []float64{}})
			}
		}
		if denied != nil {
			c.Problem = denied.Error()
		}
		if len(c.Modes) > 0 {
			cameras = append(cameras, c)
		}
	}
	return cameras
}
