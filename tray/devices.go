package tray

import (
	"context"
	"errors"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
)

// A question is the failure of an action that needs the user's agreement.
type question struct {
	error
	agree action
}

func hideAction(o api.HideRequest, hide bool) action {
	return func(ctx context.Context, client *api.Client) error {
		_, err := client.Hide(ctx, o, hide)
		if refusal, ok := errors.AsType[*api.Error](err); ok && refusal.Confirm {
			return question{err, hideAction(api.HideRequest{Devices: o.Devices, Confirm: true}, hide)}
		}
		return err
	}
}

func hideItem(label, key, entry string, listed bool) item {
	return item{label: label, checkable: true, checked: listed, keys: []string{key}, slow: true, do: hideAction(api.HideRequest{Devices: []string{entry}}, !listed)}
}

func onlyVirtualCam(s api.State) item {
	return hideItem("Call apps see only Virtual Cam", api.KeyOnlyVirtualCam, api.AllCameras, s.Settings[api.KeyOnlyVirtualCam] == true)
}

// hiddenDevices ticks what the settings hide, and marks a device that is not as they have it.
func hiddenDevices(s api.State) (items []item) {
	for _, d := range s.Devices {
		line := hideItem(strings.ToUpper(d.Kind[:1])+d.Kind[1:]+": "+d.Name, api.KeyHide, d.Entry, d.Listed)
		if d.Listed != d.Hidden {
			line.label = "⚠ " + line.label
		}
		if d.Kind == api.KindCamera && s.Settings[api.KeyOnlyVirtualCam] == true {
			line.do = nil
		}
		items = append(items, line)
	}
	if items == nil {
		return []item{{label: "None found", checkable: true}}
	}
	return items
}
