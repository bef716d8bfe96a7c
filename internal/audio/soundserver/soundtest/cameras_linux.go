package soundtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"os/exec"
	"slices"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// An object is one of pw-dump's.
type object struct {
	ID   int
	Type string
	Info struct {
		From  int `json:"output-node-id"`
		Props map[string]any
	}
}

func (o object) isCamera() bool {
	return o.Type == "PipeWire:Interface:Node" && o.Info.Props["media.class"] == "Video/Source"
}

func (s *Server) dump() (objects []object) {
	// It may print what has changed meanwhile as further lists.
	output, _ := s.Command("pw-dump", "--no-colors").Output()
	_ = json.NewDecoder(bytes.NewReader(output)).Decode(&objects)
	return objects
}

// Cameras returns the names of PipeWire's cameras, sorted.
func (s *Server) Cameras() (names []string) {
	for _, o := range s.dump() {
		if o.isCamera() {
			names = append(names, fmt.Sprint(o.Info.Props["node.description"]))
		}
	}
	slices.Sort(names)
	return names
}

// Links returns how many apps are linked to the camera that has a name.
func (s *Server) Links(camera string) (count int) {
	objects := s.dump()
	for _, node := range objects {
		for _, link := range objects {
			if node.Info.Props["node.description"] == camera && node.isCamera() && link.Info.From == node.ID {
				count++
			}
		}
	}
	return count
}

// A StandIn is a camera that shows one picture, in the way of one that libcamera drives.
type StandIn struct {
	Name       string
	Properties string // more of them, in PipeWire's notation
	Format     string // as PipeWire spells it, or MJPEG
	Size       image.Point
	Stride     int
	Picture    []byte
}

// PlugCamera adds a camera, and returns the function that unplugs it.
func (s *Server) PlugCamera(c StandIn) (unplug func()) {
	s.tb.Helper()
	kill := testrig.Spawn(s.tb, s.Command(s.client("camera"),
		fmt.Sprintf("media.class=Video/Source media.role=Camera node.description=%[1]q node.name=%[1]q %s", c.Name, c.Properties),
		c.Format, fmt.Sprint(c.Size.X), fmt.Sprint(c.Size.Y), fmt.Sprint(c.Stride), testrig.WriteFile(s.tb, s.home+"/"+c.Name+".picture", c.Picture)))
	testrig.Eventually(s.tb, c.Name+" is listed", func() bool { return slices.Contains(s.Cameras(), c.Name) })
	return kill
}

// Studio returns a program that reads a node as OBS does, and writes its pictures as YUY2. Unlike a browser or GStreamer,
// it lets the session manager move it to another camera.
func (s *Server) Studio(node string) *exec.Cmd { return s.Command(s.client("studio"), node) }
