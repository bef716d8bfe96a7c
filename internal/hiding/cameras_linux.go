package hiding

import (
	"cmp"
	"errors"
	"slices"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/presence/holders"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/platform"
)

func hidesCameras() bool { return len(helper.Own()) > 0 }

func hasVirtualCam() bool {
	_, found := v4l2.FindLoopback(platform.CameraName)
	return found
}

func lacksHelper() obstacle {
	if helper.Installed() {
		return obstacle{}
	}
	return newObstacle(cannot, "that needs the helper; to install it, run: %s", platform.Command("setup"))
}

func (p *pass) cameraDevices() (all []Device) {
	list, cameras, unequipped := p.cameraList(), p.Cameras(), lacksHelper()
	var closing []string
	for _, c := range cameras {
		d := Device{Device: identify(c)}
		node, _ := v4l2.Find(c.Path)
		d.Listed, d.Hidden = list.Has(d.Device) && !c.Virtual, helper.Hidden(d.Device, c.Path)
		switch {
		case !c.Virtual && pipewire.IsCameraPath(c.Path):
			d.obstacle = newObstacle(cannot, "Virtual Cam reads it through PipeWire as other apps do, and would lose it too")
		case !c.Virtual && node.Loopback:
			d.obstacle = newObstacle(cannot, "it is v4l2-relayd's device, and hiding it would lock that program out")
		case c.Virtual:
			d.obstacle = newObstacle(cannot, "it is another program's virtual camera, and hiding it would lock that program out")
		case d.Hidden && !d.Listed && helper.HiddenByOthers(d.Device):
			d.obstacle = newObstacle(delayed, "another user of this machine hides it")
		case d.Listed && !d.Hidden && unequipped.kind != none:
			d.obstacle = unequipped
		case d.Listed && !d.Hidden:
			closing = append(closing, c.Path)
		}
		all = append(all, d)
	}
	if len(closing) == 0 {
		return all
	}
	// An app opens its camera anew whenever its user switches the video back on.
	users, _ := (&holders.Set{Paths: closing, Exports: true}).Scan()
	if i := slices.IndexFunc(users, func(h holders.Holder) bool { return h.Streaming }); i >= 0 {
		used := cameras[slices.IndexFunc(cameras, func(c devices.Camera) bool { return c.Path == users[i].Path })]
		for k := range all {
			if all[k].Listed != all[k].Hidden && all[k].obstacle.kind == none {
				all[k].obstacle = newObstacle(inUse, "%s is using %q", users[i].Name, used.Name)
			}
		}
	}
	return all
}

func (p *pass) applyCameras() {
	list, cameras := p.cameraList(), p.cameraDevices()
	stray := slices.ContainsFunc(cameras, func(d Device) bool { return d.Listed && !d.Hidden && d.obstacle.kind != cannot })
	changed := !slices.Equal(list, helper.Own())
	if !helper.Installed() || !changed && !stray || slices.ContainsFunc(cameras, func(d Device) bool { return d.obstacle.kind == inUse }) {
		return
	}
	if changed {
		delete(p.tries, AllCameras)
	}
	err := p.try(AllCameras, func() error { return helper.Hide(p.ctx, list) })
	for _, d := range cameras {
		if d.obstacle.kind == none {
			p.failed[d.Device.Entry()] = newObstacle(cannot, "%v", cmp.Or(err, errors.New("the helper did not change it")))
		}
	}
}
