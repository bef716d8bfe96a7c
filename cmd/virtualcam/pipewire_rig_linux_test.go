package main

import (
	"fmt"
	"image"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/camera"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
)

// A laptop has PipeWire, and no kernel module unless its devices say so. With the portal, its user is an ordinary one.
type laptop struct {
	*user
	server  *soundtest.Server
	devices string
}

const onGreen = `output = {width = 320, height = 180, fps = 15}
background = {mode = "color", color = "#00b140", preset = "fast"}
microphone.enabled = false
`

func newLaptop(t *testing.T, devices string, withPortal bool) laptop {
	l := laptop{user: newUser(t), devices: devices}
	l.env = append(l.env, "TEST_DEVICES="+devices)
	WriteFile(t, l.settingsFile(), onGreen)
	if withPortal && os.Geteuid() == 0 {
		l.run("version") // which makes the devices
		script := exec.CommandContext(t.Context(), "sh", "-c", `chmod 711 .. && cp "$0" virtualcam.test && cp "$1" portrait.jpg && chown -R 65534:65534 . &&
			mkdir opt && mv virtualcam.test opt/virtualcam`, Must(os.Executable()), PortraitFile())
		script.Dir = l.dir
		Must(script.Output())
		l.identity, l.program = &syscall.Credential{Uid: nobody, Gid: nobody}, l.dir+"/opt/virtualcam"
		l.env = append(l.env, "TEST_DEVICES=standing "+devices, "TEST_PORTRAIT="+l.dir+"/portrait.jpg")
	}
	if withPortal {
		l.server = soundtest.StartDesktop(t, l.dir, l.identity)
	} else {
		l.server = soundtest.Start(t, soundtest.PipeWire, l.dir, l.identity)
	}
	l.plugRealCamera()
	return l
}

// realCamera is a webcam as PipeWire lists it, which the session manager gives to an app that has lost its own.
const realCamera = "Webcam (V4L2)"

func (l laptop) plugRealCamera() {
	l.server.PlugCamera(soundtest.StandIn{
		Name: realCamera, Properties: "api.v4l2.path=/dev/video0 priority.session=1000", Format: "YUY2", Size: small, Stride: 2 * small.X,
		Picture: make([]byte, 2*small.X*small.Y),
	})
}

// unmoved checks that no app has been given the real camera.
func (l laptop) unmoved() {
	l.Helper()
	if links := l.server.Links(realCamera) + l.server.Links(soundtest.Camera); links > 0 {
		l.Fatalf("%d apps have been moved to the real camera", links)
	}
}

// daemon returns once PipeWire lists Virtual Cam.
func (l laptop) daemon(arguments ...string) *running {
	l.Helper()
	r := l.again(append(arguments, "--no-tray")...)
	l.env = append(l.env, "TEST_DEVICES=standing "+l.devices) // for the next daemon too
	r.await("PipeWire lists the camera", func(s api.State) bool { return s.Output.PipeWire })
	return r
}

// lists waits until PipeWire has just some cameras, beside those that it has from the start.
func (l laptop) lists(names ...string) {
	l.Helper()
	names = slices.Sorted(slices.Values(append(names, soundtest.Camera, realCamera)))
	Eventually(l, fmt.Sprintf("PipeWire lists just %q", names), func() bool { return slices.Equal(l.server.Cameras(), names) })
}

// keeper returns the id of the process that a daemon has started to hold its camera.
func (r *running) keeper() int {
	for pid, line := range Children(r.process.Process.Pid) {
		if strings.HasPrefix(line, camera.KeeperName) {
			return pid
		}
	}
	r.Fatal("the daemon has no keeper")
	return 0
}

// within judges loosely, since a browser scales it and takes it through RGB.
func within(a, b frame.Plane, levels float64) bool {
	mean, _ := Distance(a, b)
	return mean < levels
}

func personOnGreen(f *frame.Frame) bool {
	wall := Part(f, Wall)
	return Detail(wall) < 2 && Mean(wall.V) < 80 && within(Part(f, Face).Y, Part(scene, Face).Y, 8) && within(Part(f, Face).V, Part(scene, Face).V, 6)
}

func showsCard(c card.Card) func(*frame.Frame) bool {
	drawn := c.Draw(small)
	return func(f *frame.Frame) bool { return within(f.Y, drawn.Y, 0.7) }
}

// A viewer is an app that reads Virtual Cam through PipeWire, and writes raw pictures.
type viewer struct {
	call
	process *exec.Cmd
	raw     frame.Raw

	mu      sync.Mutex
	partial []byte
	count   int
}

func (v *viewer) Write(data []byte) (int, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for v.partial = append(v.partial, data...); len(v.partial) >= v.raw.Len(); v.partial = v.partial[v.raw.Len():] {
		f := Must(v.raw.Decode(frame.NewPool(1), v.partial))
		if each := v.each.Load(); each != nil {
			(*each)(f)
		}
		v.newest.Store(f)
		v.count++
	}
	return len(data), nil
}

func (v *viewer) frames() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.count
}

// gets waits for more frames than the camera has buffers.
func (v *viewer) gets(what string) {
	v.Helper()
	enough := v.frames() + 20
	Eventually(v, "an app gets pictures "+what, func() bool { return v.frames() >= enough })
}

func (l laptop) view(command *exec.Cmd, layout frame.Layout, size image.Point) *viewer {
	v := &viewer{process: command, raw: frame.Raw{Layout: layout, Width: size.X, Height: size.Y}}
	v.T, command.Stdout = l.T, v
	v.hangUp = Spawn(l, command)
	return v
}

func (l laptop) studio() *viewer {
	return l.view(l.server.Studio(pipewire.CameraNode), frame.YUYV, small)
}

// pipeline is GStreamer, with Virtual Cam as its source.
func (l laptop) pipeline(elements string) *exec.Cmd {
	return l.server.Command("gst-launch-1.0", strings.Fields("-q pipewiresrc target-object="+pipewire.CameraNode+" ! "+elements)...)
}

func (l laptop) gstreamer() *viewer {
	return l.view(l.pipeline("video/x-raw ! fdsink"), frame.YUYV, small)
}

// watchedBy waits until the status and presence name just some apps, and the real camera is on if there are any.
func (r *running) watchedBy(apps ...string) {
	r.Helper()
	r.await(fmt.Sprintf("just %q are watching", apps), func(s api.State) bool {
		var watching, using []string
		for _, w := range s.Watchers {
			watching = append(watching, strings.ToLower(w.Name))
		}
		for _, u := range s.Presence.Usage {
			if u.Camera == 1 && slices.Equal(u.Devices, []string{platform.CameraName}) {
				u.App = strings.ToLower(u.App)
			} else {
				u.App += ", but not just Virtual Cam"
			}
			using = append(using, u.App)
		}
		named := func(names []string) bool {
			return slices.EqualFunc(slices.Sorted(slices.Values(names)), apps, strings.HasPrefix)
		}
		return named(watching) && named(using) && (s.Source != "") == (len(apps) > 0)
	})
}
