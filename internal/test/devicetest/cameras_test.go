//go:build linux && devices

package devicetest

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/webcam"
)

const webcamName = "Test Webcam"

// A usbCamera shows the scene.
type usbCamera struct {
	*webcam.Camera
	t *testing.T
}

var encoded sync.Map

// sceneAs has ffmpeg encode the scene. Its MJPEG is as a camera's: 4:2:2, in the full range.
func sceneAs(t *testing.T, format v4l2.FourCC) []byte {
	if _, done := encoded.Load(format); !done {
		options := "-pix_fmt yuyv422 -f rawvideo"
		if format == v4l2.MJPEG {
			options = "-pix_fmt yuvj422p -q:v 2 -huffman default -f mjpeg"
		}
		encoded.Store(format, FFmpeg(t, scene().Bytes(), strings.Fields("-f rawvideo -pix_fmt yuv420p -s 320x180 -i - "+options+" -")...))
	}
	picture, _ := encoded.Load(format)
	return picture.([]byte)
}

func plugWebcam(t *testing.T, format v4l2.FourCC) usbCamera {
	t.Helper()
	if _, err := os.Stat(webcam.Controller); err != nil {
		Lacking(t, "the module vhci-hcd")
	}
	c := usbCamera{&webcam.Camera{Name: webcamName, Serial: "A1", Format: format, Size: size, FPS: fps}, t}
	c.Show(sceneAs(t, format))
	t.Cleanup(c.unplug)
	c.plug()
	return c
}

func (c usbCamera) nodes() []v4l2.Node {
	return slices.DeleteFunc(v4l2.Nodes(), func(n v4l2.Node) bool { return !strings.HasPrefix(n.Name, webcamName) })
}

func (c usbCamera) path() string { return c.nodes()[0].Path }

func (c usbCamera) plug() {
	c.t.Helper()
	check(c.t, c.Plug())
	until(c.t, "the camera has its capture node and its metadata node", func() bool { return len(c.nodes()) == 2 })
	asRoot(c.t, "udevadm", "settle")
}

func (c usbCamera) unplug() {
	c.t.Helper()
	c.Unplug()
	until(c.t, "the camera's nodes are gone", func() bool { return len(c.nodes()) == 0 })
}

func vivid(t *testing.T) string { return vividNumber(t, 0) }

// vividNumber returns a camera of the test driver's. Number 1 is multi-planar.
func vividNumber(t *testing.T, number int) string {
	t.Helper()
	for _, node := range v4l2.Nodes() {
		if node.Name == fmt.Sprintf("vivid-%03d-vid-cap", number) {
			return node.Path
		}
	}
	Lacking(t, fmt.Sprint("camera ", number, " of the module vivid"))
	return ""
}
