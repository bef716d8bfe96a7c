package tray

import (
	"context"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
)

// viewers is the line that says who watches over the network. It leads to the dashboard, where they can be cut off.
func viewers(s api.State) item {
	return plain("👁 "+s.Phones.Viewers, dashboardAction(s))
}

// phoneCameras leaves out those that are switched off, unless one is the source.
func phoneCameras(s api.State) (items []item) {
	const key = api.KeySource
	for _, d := range s.Phones.Devices {
		if d.Role == api.RoleCamera && (s.Settings[api.KeyPhone] == true || d.IsCamera) {
			label := d.Name
			if !d.Connected {
				label += " (not connected)"
			} else if d.OnAir && !d.IsCamera {
				label += " (on air in the grid)"
			}
			items = append(items, option(label, d.IsCamera, api.Settings{key: d.Source()}))
		}
	}
	if grid := s.Settings[key] == api.SourceGrid; grid || len(items) > 1 {
		items = append(items, option("All phones in a grid", grid, api.Settings{key: api.SourceGrid}))
	}
	return items
}

// phoneSwitch is there once a device is paired, as the quickest way to cut them all off.
func phoneSwitch(s api.State) item {
	line := toggle("Let paired devices in", s, api.KeyPhone)
	line.hidden = len(s.Phones.Devices) == 0 && !line.checked
	return line
}

// A viewerNotifier tells of each viewer that begins to watch, since a panel may hide the icon. One that comes
// back within quiet is not told of again.
type viewerNotifier struct {
	desktop notifier
	left    map[string]time.Time // by id; zero while it watches
}

func (n *viewerNotifier) update(ctx context.Context, devices []api.Phone) {
	for _, d := range devices {
		switch left, known := n.left[d.ID]; {
		case len(d.Watching) > 0:
			n.left[d.ID] = (time.Time{})
			if !known || !left.IsZero() && time.Since(left) > quiet {
				_ = n.desktop.notify(ctx, noticeViewer, "A paired device is watching", "“"+d.Name+"” is "+d.Summary+". You can disconnect it in the dashboard.")
			}
		case known && left.IsZero():
			n.left[d.ID] = time.Now()
		}
	}
}
