package devices

import (
	"math"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// listOnMac gives each camera its UID as its path.
func listOnMac(system macos.System) []Camera {
	cameras, denied := []Camera{}, system.Access().Err()
	for _, d := range macos.Devices(system) {
		if strings.EqualFold(d.UID, macos.OBSUID) {
			continue
		}
		c := Camera{Name: d.Name, ID: d.UID, Path: d.UID, External: d.USB(), Virtual: d.Indirect()}
		for _, format := range system.Formats(d.UID) {
			i := slices.IndexFunc(c.Modes, func(m Mode) bool { return m.Width == format.Size.X && m.Height == format.Size.Y })
			if i < 0 {
				i, c.Modes = len(c.Modes), append(c.Modes, Mode{"NV12", format.Size.X, format.Size.Y, nil})
			}
			rates := slices.Compact(slices.Sorted(slices.Values(append(c.Modes[i].Rates, math.Round(format.Rate*100)/100))))
			slices.Reverse(rates)
			c.Modes[i].Rates = rates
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
