// Package pipewire finds the apps that take video through PipeWire, which then is the process that
// holds the camera. It reads the output of PipeWire's own pw-dump. With pw-cli, it also has
// PipeWire list Virtual Cam, and works round one fault of WirePlumber's.
package pipewire

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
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
}

// A Source is PipeWire's node for a video device.
type Source struct {
	ID   int
	Path string
	// Own means that Keep has made it, and Used that an app is linked to it.
	Own, Used bool
}

// Video is what PipeWire does with cameras. Its lists are nil only while PipeWire cannot be asked.
type Video struct {
	Flows   []Flow
	Sources []Source

	readsLoopbacks bool
}

// An object is a node, a link, a client or the core. pw-dump prints it whole after each change, and without
// info once it has gone.
type object struct {
	ID   int    `json:"id"`
	Type string `json:"type"`
	Info *struct {
		Version    any            `json:"version"` // text for the core, and a number for a factory
		State      string         `json:"state"`
		From       int            `json:"output-node-id"`
		To         int            `json:"input-node-id"`
		Properties map[string]any `json:"props"`
	} `json:"info"`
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
			if o.Info != nil && (kind == "Core" || kind == "Link" || kind == "Client" || kind == "Node" && strings.Contains(o.property("media.class"), "Video")) {
				g[o.ID] = o
			} else {
				delete(g, o.ID)
			}
		}
		ids := slices.Sorted(maps.Keys(g))
		report(Video{g.flows(ids), g.sources(ids), g.readsLoopbacks()})
	}
}

// readsLoopbacks reports whether PipeWire is 1.2.7 or later. Before, it needs more buffers than a loopback device has.
func (g graph) readsLoopbacks() bool {
	var version [3]int
	if core := g[0].Info; core != nil {
		_, _ = fmt.Sscanf(fmt.Sprint(core.Version), "%d.%d.%d", &version[0], &version[1], &version[2])
	}
	return slices.Compare(version[:], []int{1, 2, 7}) >= 0
}

func (g graph) sources(ids []int) []Source {
	sources, used := []Source{}, map[int]bool{}
	for _, link := range g {
		used[link.Info.From] = used[link.Info.From] || strings.HasSuffix(link.Type, ":Link")
	}
	for _, id := range ids {
		if path := g[id].property("api.v4l2.path"); path != "" {
			sources = append(sources, Source{id, path, g[id].property("node.name") == ownNode, used[id]})
		}
	}
	return sources
}

func (g graph) flows(ids []int) []Flow {
	flows := []Flow{}
	for _, id := range ids {
		link := g[id]
		source, isVideo := g[link.Info.From]
		if !strings.HasSuffix(link.Type, ":Link") || link.Info.State != "active" || !isVideo {
			continue
		}
		stream := g[link.Info.To]
		number, _ := json.Number(stream.property("client.id")).Int64()
		flow := Flow{App: soundserver.NameApp(func(key string) string { return cmp.Or(stream.property(key), g[int(number)].property(key)) })}
		if api := source.property("device.api"); source.property("media.role") == "Camera" || api == "v4l2" || api == "libcamera" {
			flow.Camera, flow.Path = cmp.Or(source.property("node.description"), source.property("node.name"), "a camera"), source.property("api.v4l2.path")
		}
		flows = append(flows, flow)
	}
	return flows
}
