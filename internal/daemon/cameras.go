package daemon

import (
	"context"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/devices"
)

// cameraPollInterval is how often the daemon checks for a camera that has been plugged in or out.
const cameraPollInterval = 2 * time.Second

// watchCameras keeps the status's list of cameras up to date. Listing wakes a camera from its power saving, so it
// is done only when the device nodes, PipeWire's cameras or the lid have changed.
func (d *Daemon) watchCameras(ctx context.Context) {
	seen, ticks := "never", time.Tick(cameraPollInterval)
	var inPipeWire []string
	for {
		if stamp := fmt.Sprint(cameraStamp(), inPipeWire); stamp != seen {
			seen = stamp
			cameras := append([]devices.Camera{}, devices.Cameras()...)
			// The loop publishes them, so that a client who sees a camera also sees its trouble end.
			_ = d.post(ctx, func() { d.cameras.list, d.cameras.version = cameras, d.cameras.version+1 })
		}
		select {
		case <-ticks:
		case sources := <-d.services.presence.pipeWireCameras:
			inPipeWire = nil
			for _, s := range sources {
				inPipeWire = append(inPipeWire, fmt.Sprint(s.Node, len(s.Modes)))
			}
		case <-ctx.Done():
			return
		}
	}
}

type cameraList struct {
	list    []devices.Camera // nil until they have been listed
	version int
}
