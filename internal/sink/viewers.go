package sink

import "github.com/virtualcam/virtualcam/internal/phone/relay"

// Viewers is the sink for paired devices that watch the output over the network. The daemon follows the hub's
// changes, and has the engine call Update after each.
type Viewers struct{ Hub *relay.Hub }

// Update names the devices that watch the output. Those that watch only another phone do not need the camera.
func (v Viewers) Update(Setup) (state State, _ error) {
	devices, _ := v.Hub.Devices()
	for _, d := range devices {
		if d.WatchesOutput() {
			state.WantsFrames, state.Watchers = true, append(state.Watchers, Watcher{Kind: Viewer, Name: d.Name})
		}
	}
	return state, nil
}

// Take leaves out the standby card, since a program that wants a still takes a stream's first picture.
func (v Viewers) Take(picture Picture) error {
	if !picture.Standby {
		v.Hub.Offer(picture.Frame, picture.Fresh, picture.Time)
	}
	return nil
}

// Close has nothing to do, since the viewers are cut off with the network server.
func (Viewers) Close() error { return nil }
