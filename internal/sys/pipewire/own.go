package pipewire

import (
	"context"
	"fmt"
	"slices"
)

const (
	// CameraNode is the name of Virtual Cam's node. Browsers and scripts remember a camera by it, so it must not change.
	CameraNode = "v4l2_input.virtualcam"
	// CaptureNode is the name of the stream by which the daemon reads a camera.
	CaptureNode = "virtualcam_capture"
)

// Duplicates returns the nodes that list Virtual Cam a second time, as the loopback device at a path. WirePlumber makes one
// if it starts while that device is fed. A node that an app is linked to is left out: the app would be moved to a real camera.
func (v Video) Duplicates(loopback string) (ids []int) {
	if !slices.ContainsFunc(v.Sources, Source.own) {
		return nil
	}
	for _, s := range v.Sources {
		// An earlier release has left a node of our name for the device.
		if s.Path != "" && (s.Path == loopback || s.Node == CameraNode) && s.Readers == nil {
			ids = append(ids, s.ID)
		}
	}
	return ids
}

func (s Source) own() bool { return s.Node == CameraNode && s.Path == "" }

// Remove destroys the nodes of each list, until the context ends. One that stays is not tried again until the list changes.
func Remove(ctx context.Context, lists <-chan []int) {
	for last := []int(nil); ; {
		select {
		case ids := <-lists:
			if !slices.Equal(ids, last) {
				last = ids
				destroy(ctx, ids)
			}
		case <-ctx.Done():
			return
		}
	}
}

// CutOffReaders ends the streams of the apps that are linked to Virtual Cam.
func CutOffReaders(ctx context.Context) {
	for _, s := range Current(ctx).Sources {
		if s.own() {
			destroy(ctx, s.Readers)
		}
	}
}

// destroy can only fail for a node that has gone by itself.
func destroy(ctx context.Context, ids []int) {
	for _, id := range ids {
		_ = command(ctx, "destroy", fmt.Sprint(id))
	}
}
