package presence

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// watchMac asks once a second, which costs less than the frameworks' many needless notices would.
// It reports uses of other cameras and of microphones. Each list of cameras replaces the last.
func watchMac(ctx context.Context, system macos.System, lists <-chan []devices.Camera, report func([]Stream)) {
	var cameras []devices.Camera
	for ticks, changed := time.Tick(time.Second), latest.Changes(report); ; {
		var streams []Stream
		for _, d := range macos.Devices(system) {
			listed := slices.ContainsFunc(cameras, func(c devices.Camera) bool { return c.Path == d.UID })
			if listed && d.Running(system) && !macos.Own.Has(d.UID) {
				streams = append(streams, Stream{Kind: identity.Camera, Device: d.Name})
			}
		}
		for _, r := range macos.Recorders(system) {
			streams = append(streams, Stream{Kind: identity.Microphone, Device: cmp.Or(r.Microphone, "a microphone"), App: r.App})
		}
		changed(streams)
		select {
		case cameras = <-lists:
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}
