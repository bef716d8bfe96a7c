package pipewire

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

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
	if !slices.Equal(got, []string{"[]", "[{{Firefox []} 920 /dev/video0}]", "[{{Firefox []}  }]", "[]"}) {
		t.Errorf("%q", got)
	}
}

func TestOnlyAPipeWireThatCanReadTheDeviceIsOfferedIt(t *testing.T) {
	for version, wanted := range map[string]string{"0.3.65": "", "1.2.6": "", "": "", "1.2.7": "/dev/video42", "1.10.0": "/dev/video42"} {
		got := "no report"
		follow(strings.NewReader(`[{"id": 0, "type": "PipeWire:Interface:Core", "info": {"version": "`+version+`"}}]`), func(v Video) { got = v.Offer("/dev/video42").Path })
		if got != wanted {
			t.Errorf("%q is offered %q", version, got)
		}
	}
}

func FuzzFollow(f *testing.F) {
	f.Add(lists)
	f.Fuzz(func(t *testing.T, dump string) {
		follow(strings.NewReader(dump), func(v Video) {
			if v.Flows == nil || v.Sources == nil || slices.ContainsFunc(v.Flows, func(f Flow) bool { return f.Camera == "" && f.Path != "" }) {
				t.Errorf("%#v", v)
			}
		})
	})
}
