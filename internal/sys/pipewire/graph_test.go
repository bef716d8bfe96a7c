package pipewire

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

const lists = `[
 {"id": 1, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Video/Source", "device.api": "v4l2", "node.description": 920, "api.v4l2.path": "/dev/video0"}}},
 {"id": 2, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Stream/Input/Video", "client.id": 3}}},
 {"id": 9, "type": "PipeWire:Interface:Factory", "info": {"version": 3}},
 {"id": 3, "type": "PipeWire:Interface:Client", "info": {"props": {"application.name": "Firefox"}}},
 {"id": 4, "type": "PipeWire:Interface:Link", "info": {"state": "paused", "output-node-id": 1, "input-node-id": 2}}]
[{"id": 4, "type": "PipeWire:Interface:Link", "info": {"state": "active", "output-node-id": 1, "input-node-id": 2}}]
[{"id": 1, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Stream/Output/Video", "node.name": "screen"}}}]
[{"id": 4, "info": null}]
[{"id": 4`

func TestOnlyAnActiveLinkFromACameraIsItsUse(t *testing.T) {
	var got []string
	follow(strings.NewReader(lists), func(v Video) { got = append(got, fmt.Sprint(v.Flows)) })
	if !slices.Equal(got, []string{"[]", "[{{Firefox []} 920 /dev/video0 false}]", "[{{Firefox []}   false}]", "[]"}) {
		t.Errorf("%q", got)
	}
}

const cameras = `[
 {"id": 1, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Video/Source", "device.api": "libcamera", "node.name": "front",
  "api.libcamera.path": "LNK1", "api.libcamera.location": "front", "device.devids": [20736, 20737]}, "params": {"EnumFormat": [
   {"mediaSubtype": "raw", "format": "RGB", "size": {"default": {"width": 640, "height": 480}, "alt1": {"width": 640, "height": 480}, "alt2": {"width": 800, "height": 600}}},
   {"mediaSubtype": "mjpg", "size": {"width": 1280, "height": 720}, "framerate": {"default": {"num": 15, "denom": 1}, "alt1": {"num": 30, "denom": 1}, "alt2": {"num": 1, "denom": 0}}},
   {"mediaSubtype": "raw", "format": "NV12", "framerate": {"default": {"num": 5, "denom": 1}, "min": {"num": 0, "denom": 1}, "max": {"num": 90, "denom": 1}},
    "size": {"default": {"width": 16, "height": 16}, "min": {"width": 16, "height": 16}, "max": {"width": 1280, "height": 720}, "step": {"width": 16, "height": 16}}}]}}},
 {"id": 2, "type": "PipeWire:Interface:Client", "info": {"props": {"media.class": "Video/Source", "media.role": "Camera", "node.name": "front"}}},
 {"id": 3, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Video/Source", "media.role": "Camera", "node.name": "v4l2_input.virtualcam"},
  "params": {"EnumFormat": [{"format": "YUY2", "size": {"width": 1280, "height": 720}}]}}},
 {"id": 4, "type": "PipeWire:Interface:Node", "info": {"props": {"media.class": "Stream/Input/Video", "node.name": "virtualcam_capture"}}},
 {"id": 5, "type": "PipeWire:Interface:Link", "info": {"state": "active", "output-node-id": 1, "input-node-id": 4}}]`

func TestCamerasLeaveOutOursAndTheDaemonsReadingIsNoUse(t *testing.T) {
	var got Video
	follow(strings.NewReader(cameras), func(v Video) { got = v })
	const want = "[{1 front front  LNK1 front [20736 20737] [{RGB (640,480) []} {RGB (800,600) []} {MJPEG (1280,720) [{30 1} {15 1}]} " +
		"{NV12 (16,16) []} {NV12 (1280,720) []} {NV12 (640,480) []}] [4]}]"
	if fmt.Sprint(got.Cameras()) != want || len(got.Flows) > 0 {
		t.Errorf("%v, %v", got.Cameras(), got.Flows)
	}
}

func TestOnlyAnIdleDuplicateOfOurNodeIsRemoved(t *testing.T) {
	const loopback = "/dev/video42"
	rapid.Check(t, func(t *rapid.T) {
		var v Video
		for id := range rapid.IntRange(0, 5).Draw(t, "nodes") {
			v.Sources = append(v.Sources, Source{
				ID: id, Node: rapid.SampledFrom([]string{CameraNode, "other"}).Draw(t, "name"),
				Path:    rapid.SampledFrom([]string{"", "/dev/video0", loopback}).Draw(t, "path"),
				Readers: rapid.SampledFrom([][]int{nil, {9}}).Draw(t, "readers"),
			})
		}
		removed, offered := v.Duplicates(loopback), slices.ContainsFunc(v.Sources, Source.own)
		for _, s := range v.Sources {
			gone := slices.Contains(removed, s.ID)
			if gone && (!offered || s.Readers != nil || s.Path == "" || s.Node == "other" && s.Path != loopback) {
				t.Fatalf("it removes %+v", s)
			} else if !gone && offered && s.Readers == nil && s.Path == loopback {
				t.Fatalf("it leaves %+v", s)
			}
		}
	})
}

func FuzzFollow(f *testing.F) {
	f.Add(lists)
	f.Add(cameras)
	f.Fuzz(func(t *testing.T, dump string) {
		follow(strings.NewReader(dump), func(v Video) {
			if v.Flows == nil || v.Sources == nil || slices.ContainsFunc(v.Flows, func(f Flow) bool { return f.Camera == "" && f.Path != "" }) {
				t.Errorf("%#v", v)
			}
			for _, camera := range v.Cameras() {
				if len(camera.Modes) > maxModes || slices.ContainsFunc(camera.Modes, func(m Mode) bool { return m.Size.X < 1 || m.Size.Y < 1 }) {
					t.Errorf("%#v", camera)
				}
			}
		})
	})
}
