// Package pipewire finds PipeWire's cameras, and the apps that take video through it. It reads the output of PipeWire's
// own pw-dump. With pw-cli, it also keeps Virtual Cam from being listed twice, and works round one fault of WirePlumber's.
package pipewire

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
)

// A Flow is video on its way to an app.
type Flow struct {
	App soundserver.App
	// Camera is the camera's name, or "" for other video, such as a shared screen.
	Camera string
	// Path is the camera's device node, if it has one.
	Path string
	// Own means that the camera is Virtual Cam's own node.
	Own bool
}

// Video is what PipeWire does with cameras. Its lists are nil only while PipeWire cannot be asked.
type Video struct {
	Flows   []Flow
	Sources []Source
}

// An object is a node, a link or a client. pw-dump prints it whole after each change, and without
// info once it has gone.
type object struct {
	ID   int    `json:"id"`
	Type string `json:"type"`
	Info *struct {
		State      string         `json:"state"`
		From       int            `json:"output-node-id"`
		To         int            `json:"input-node-id"`
		Properties map[string]any `json:"props"`
		Params     struct{ EnumFormat json.RawMessage }
	} `json:"info"`

	modes []Mode // of a camera that is no V4L2 device
}

func (o object) property(key string) string {
	if o.Info == nil {
		return ""
	}
	// pw-dump takes the quotes off whatever looks like a number.
	switch value := o.Info.Properties[key].(type) {
	case string:
		return value
	case json.Number:
		return value.String()
	case []any:
		return fmt.Sprint(value)
	default:
		return ""
	}
}

// A graph has the objects that matter to video, by their ids.
type graph map[int]object

// follow reports the video after each of a dump's lists, until it ends or stops being JSON.
func follow(dump io.Reader, report func(Video)) {
	g, decoder := graph{}, json.NewDecoder(dump)
	decoder.UseNumber()
	for {
		var changes []object
		if decoder.Decode(&changes) != nil {
			return
		}
		for _, o := range changes {
			kind := strings.TrimPrefix(o.Type, "PipeWire:Interface:")
			if o.Info != nil && (kind == "Link" || kind == "Client" || kind == "Node" && strings.Contains(o.property("media.class"), "Video")) {
				if o.isCamera() && o.property("api.v4l2.path") == "" {
					o.modes = modesOf(o.Info.Params.EnumFormat)
				}
				o.Info.Params.EnumFormat = nil
				g[o.ID] = o
			} else {
				delete(g, o.ID)
			}
		}
		ids := slices.Sorted(maps.Keys(g))
		report(Video{g.flows(ids), g.sources(ids)})
	}
}

func (o object) isLink() bool { return strings.HasSuffix(o.Type, ":Link") }

// isCamera looks at the type too, since a client may have all the properties of its stream.
func (o object) isCamera() bool {
	api := o.property("device.api")
	return strings.HasSuffix(o.Type, ":Node") && o.property("media.class") == "Video/Source" &&
		(o.property("media.role") == "Camera" || api == "v4l2" || api == "libcamera")
}

func (o object) source() Source {
	s := Source{
		ID: o.ID, Node: o.property("node.name"), Name: cmp.Or(o.property("node.description"), o.property("node.name"), "a camera"),
		Path: o.property("api.v4l2.path"), Location: o.property("api.libcamera.location"), Libcamera: o.property("api.libcamera.path"),
	}
	if o.property("device.api") == "libcamera" {
		s.Libcamera = cmp.Or(s.Libcamera, s.Node)
	}
	for field := range strings.FieldsFuncSeq(o.property("device.devids"), func(r rune) bool { return r < '0' || r > '9' }) {
		if number, err := strconv.ParseUint(field, 10, 64); err == nil {
			s.Devices = append(s.Devices, number)
		}
	}
	return s
}

func (g graph) sources(ids []int) []Source {
	sources, readers := []Source{}, map[int][]int{}
	for _, id := range ids {
		if link := g[id]; link.isLink() {
			readers[link.Info.From] = append(readers[link.Info.From], link.Info.To)
		}
	}
	for _, id := range ids {
		if node := g[id]; node.isCamera() {
			s := node.source()
			s.Modes, s.Readers = node.modes, readers[id]
			sources = append(sources, s)
		}
	}
	return sources
}

// flows leaves out the daemon's own reading of a camera.
func (g graph) flows(ids []int) []Flow {
	flows := []Flow{}
	for _, id := range ids {
		link := g[id]
		source, isVideo := g[link.Info.From]
		stream := g[link.Info.To]
		if !link.isLink() || link.Info.State != "active" || !isVideo || stream.property("node.name") == CaptureNode {
			continue
		}
		number, _ := json.Number(stream.property("client.id")).Int64()
		flow := Flow{App: soundserver.NameApp(func(key string) string { return cmp.Or(stream.property(key), g[int(number)].property(key)) })}
		if source.isCamera() {
			camera := source.source()
			flow.Camera, flow.Path, flow.Own = camera.Name, camera.Path, camera.own()
		}
		flows = append(flows, flow)
	}
	return flows
}
