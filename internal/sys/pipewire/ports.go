package pipewire

import (
	"context"
	"fmt"
)

// monoPorts is how WirePlumber sets up a mono virtual source, but for the rate, which such ports ignore.
const monoPorts = `{ direction: Input, mode: dsp, monitor: true, control: false,
	format: { mediaType: audio, mediaSubtype: raw, format: F32P, rate: 1, channels: 1, position: [ MONO ] } }`

// RenewPorts has a mono virtual source make its ports anew, which ends its links.
//
// As it starts, WirePlumber 0.4.13 sets up each device's ports, and links nothing for any app until
// they have changed. Those of a device that was used under its last run do not, unless this is done
// before or after. To replace the device would do too, but would give a waiting app a real microphone.
func RenewPorts(ctx context.Context, node int) error {
	return command(ctx, "set-param", fmt.Sprint(node), "PortConfig", monoPorts)
}
