package pipewire

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/virtualcam/virtualcam/platform"
)

// ownNode is the name of the node that Keep makes.
const ownNode = "v4l2_input.virtualcam"

// sourceFactory is a variable since the real one opens nothing but a real device.
var sourceFactory = "api.v4l2.source"

// An Offer is the loopback device that is being fed, or "", and PipeWire's cameras.
type Offer struct {
	Path    string
	Sources []Source
}

// Offer leaves out a device that this PipeWire would list, and then fail to read.
func (v Video) Offer(path string) Offer {
	if !v.readsLoopbacks {
		path = ""
	}
	return Offer{path, v.Sources}
}

// Keep has PipeWire list the device of the latest offer once, until the context ends.
//
// PipeWire probes a device only as it appears, and at login, when a loopback device has no
// writer yet and is no camera. So apps that ask PipeWire would never list it.
func Keep(ctx context.Context, offers <-chan Offer) {
	var last Offer
	for {
		select {
		case offer := <-offers:
			// A node that could not be made is not tried again until something has changed.
			if !reflect.DeepEqual(offer, last) {
				last = offer
				offer.apply(ctx)
			}
		case <-ctx.Done():
			select {
			case last = <-offers:
			default:
			}
			last.withdraw(context.WithoutCancel(ctx))
			return
		}
	}
}

// plan never takes a node from an app: the session manager would give that a real camera instead.
// For the same reason a node outlives a daemon that dies, and the next one finds it.
func (o Offer) plan() (create bool, destroy []int) {
	if o.Sources == nil {
		return false, nil
	}
	listed := slices.ContainsFunc(o.Sources, func(s Source) bool { return s.Path == o.Path && (!s.Own || s.Used) })
	for _, s := range o.Sources {
		switch {
		case !s.Own || s.Used:
		case s.Path == o.Path && !listed:
			listed = true
		default:
			destroy = append(destroy, s.ID)
		}
	}
	return o.Path != "" && !listed, destroy
}

func (o Offer) withdraw(ctx context.Context) {
	if create, _ := o.plan(); create { // it may have been made this moment
		o.Sources = snapshot(ctx).Sources
	}
	Offer{Sources: o.Sources}.apply(ctx)
}

// apply can only fail where PipeWire has no cameras at all, or this user may not open the device.
func (o Offer) apply(ctx context.Context) {
	create, destroy := o.plan()
	for _, id := range destroy {
		_ = command(ctx, "destroy", fmt.Sprint(id))
	}
	if create {
		properties, _ := json.Marshal(map[string]any{
			"factory.name": sourceFactory, "api.v4l2.path": o.Path, "object.linger": true,
			"node.name": ownNode, "node.description": platform.CameraName, "node.nick": platform.CameraName,
			"media.class": "Video/Source", "media.role": "Camera", "node.pause-on-idle": false,
			"node.cache-params": false, // its size can change between calls
		})
		_ = command(ctx, "create-node", "spa-node-factory", string(properties))
	}
}
