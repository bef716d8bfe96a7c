//go:build linux && devices

package devicetest

import (
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/callpage"
	"github.com/virtualcam/virtualcam/platform"
)

// A call is a running daemon with a USB camera.
type call struct {
	desk
	camera usbCamera
	ours   process
}

func newCall(t *testing.T, settings string) call {
	t.Helper()
	c := call{desk: newDesk(t), camera: plugWebcam(t, v4l2.MJPEG)}
	c.configure(webcamName, settings)
	c.ours = c.daemon()
	return c
}

func (c call) in(t *testing.T) call {
	c.T = t
	return c
}

func (c call) awaitRest() {
	c.Helper()
	path := c.camera.path()
	until(c.T, "the camera is off and closed", func() bool { return !c.camera.On() && !c.ours.holds(path) })
}

func (c call) awaitWatcher(name string) {
	c.Helper()
	until(c.T, "the status names "+name, func() bool {
		return slices.ContainsFunc(c.state().Watchers, func(w api.Watcher) bool { return w.Name == name })
	})
}

// leftovers returns what an app could find in the device, in every buffer that it can map.
func (c call) leftovers() (found []sight) {
	c.Helper()
	device, err := v4l2.Open(c.virtualCam())
	check(c.T, err)
	defer device.Close()
	request := v4l2.RequestBuffers{Count: 32, Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}
	check(c.T, device.Ioctl(v4l2.ReqBufs, &request))
	for index := range request.Count {
		buffer := v4l2.Buffer{Index: index, Type: v4l2.BufTypeCapture, Memory: v4l2.MemoryMmap}
		check(c.T, device.Ioctl(v4l2.QueryBuf, &buffer))
		memory, err := device.Map(buffer.Offset, buffer.Length)
		check(c.T, err)
		found = append(found, judge(FromBytes(size, memory)))
	}
	return found
}

func TestEachAppWakesTheCameraAndGetsThePicture(t *testing.T) {
	c := newCall(t, "")
	for _, app := range []string{v4l2ctl, ffmpeg, gstreamer, plainRead} {
		name := strings.Fields(app)[0]
		for how, signal := range map[string]syscall.Signal{"ends": syscall.SIGINT, "is killed": syscall.SIGKILL} {
			t.Run(name+" "+how, func(t *testing.T) {
				c := c.in(t)
				starts := c.camera.Starts()
				v := c.view(app)
				v.sees(5, person)
				c.awaitWatcher(name)
				if first := v.sights()[0]; first != standby {
					t.Errorf("its first frame is %s", first)
				}
				v.stop(signal)
				c.awaitRest()
				if got := c.camera.Starts() - starts; got != 1 {
					t.Errorf("the light has come on %d times", got)
				}
				if left := c.leftovers(); !slices.Equal(slices.Compact(slices.Clone(left)), []sight{standby}) {
					t.Errorf("the device's buffers hold %q", left)
				}
			})
		}
	}
}

func TestListingLeavesTheCameraOff(t *testing.T) {
	c := newCall(t, "")
	c.probe()
	// A call shows that the daemon has caught up, and would have noticed.
	if starts := c.camera.Starts(); starts != 0 || c.ours.holds(c.camera.path()) {
		t.Fatalf("the light has come on %d times, or the camera is open", starts)
	}
	c.view(v4l2ctl).sees(1, person)
	if starts := c.camera.Starts(); starts != 1 {
		t.Errorf("the light has come on %d times", starts)
	}
}

// probe lists the cameras as several programs do, while another holds them open and takes nothing.
func (c call) probe() {
	c.Helper()
	for _, path := range []string{c.virtualCam(), c.camera.path()} {
		holder := c.start(c.command("sh", "-c", `exec sleep 600 <>"$0"`, path))
		defer holder.stop(syscall.SIGKILL)
		c.run("v4l2-ctl", "--device", path, "--all", "--list-formats-ext")
	}
	// The device provider of PipeWire 0.3.65 crashes now and then as it ends.
	const monitor = "env PIPEWIRE_REMOTE=none gst-device-monitor-1.0 --include-hidden Video/Source"
	for _, lister := range []string{"v4l2-ctl --list-devices", "ffmpeg -v error -sources v4l2", monitor} {
		if !strings.Contains(c.run(strings.Fields(lister)...), platform.CameraName) {
			c.Errorf("%s lists no Virtual Cam", lister)
		}
	}
	c.run("virtualcam", "devices")
	c.ask(new(any), "doctor")
}

func TestChromium(t *testing.T) {
	l := newLight(t)
	c := newCall(t, l.settings)
	l.expect(t, idle)
	b := c.browse()
	if !b.lists(platform.CameraName) || !b.lists(webcamName) {
		t.Fatal("Chromium lists", evaluate[[]string](b, "call.labels()"))
	} else if starts := c.camera.Starts(); starts != 0 {
		t.Errorf("listing has lit the camera %d times", starts)
	}
	b.join(webcamName)
	l.expect(t, "busy camera=true microphone=false [chromium]")
	b.leave()
	l.expect(t, idle)

	b.join(platform.CameraName)
	b.sees(person)
	l.expect(t, "busy camera=true microphone=false [chromium]")

	c.camera.unplug()
	b.sees(unplugged)
	c.camera.plug()
	b.sees(person)

	c.ours.stop(syscall.SIGKILL)
	b.keeps(blank)
	c.ours = c.daemon()
	b.sees(person)
	c.ours.stop(syscall.SIGTERM)
	b.keeps(standby)
	c.ours = c.daemon()
	b.sees(person)

	b.leave()
	c.awaitRest()
}

func TestFirefox(t *testing.T) {
	l := newLight(t)
	c := newCall(t, l.settings)
	l.expect(t, idle)
	callpage.Timeout = 8 * time.Minute
	page := callpage.Open(t, callpage.Options{Browser: callpage.Firefox, Home: c.home, Command: func(program string, arguments ...string) *exec.Cmd {
		return c.command(append([]string{program}, arguments...)...)
	}})
	// The page's pictures have been through RGB, and so are never a card to the byte.
	sees := func(what string, fits func(*frame.Frame) bool) {
		t.Helper()
		until(t, "Firefox gets "+what, func() bool {
			f := page.Frame()
			if page.Ended() {
				t.Fatal("Firefox has lost its camera")
			} else if f == nil {
				return false
			}
			if photograph(t, what, f); judge(f) == room {
				t.Fatal("Firefox was shown the room")
			}
			return fits(f)
		})
	}
	isPerson := func(f *frame.Frame) bool {
		off, _ := Distance(Part(f, Face).Y, Part(scene(), Face).Y)
		return off < 6 && Mean(Part(f, Wall).V) < 80
	}
	page.Join(platform.CameraName, size)
	sees("the person", isPerson)
	l.expect(t, "busy camera=true microphone=false [firefox-esr]")
	if labels := page.Labels(); strings.Count(strings.Join(labels, "\n"), platform.CameraName) != 1 {
		t.Errorf("it lists %q", labels)
	}
	c.ours.stop(syscall.SIGTERM)
	// Firefox looks for its camera again whenever a sound device comes or goes, as Virtual Mic has just done.
	for range 10 {
		sees("no person", func(f *frame.Frame) bool { return !isPerson(f) })
	}
	if !slices.Contains(page.Labels(), platform.CameraName) {
		t.Fatalf("without a daemon, it lists %q", page.Labels())
	}
	c.ours = c.daemon()
	sees("the person", isPerson)

	// A killed daemon may cost Firefox its camera, and must not get it another.
	c.ours.stop(syscall.SIGKILL)
	until(t, "Firefox gets no person", func() bool {
		f := page.Frame()
		if f != nil && judge(f) == room {
			t.Fatal("Firefox was shown the room")
		}
		return page.Ended() || f != nil && !isPerson(f)
	})
	c.ours = c.daemon()
	page.Leave()
	until(t, "Firefox lists Virtual Cam", func() bool { return slices.Contains(page.Labels(), platform.CameraName) })
	page.Join(platform.CameraName, size)
	sees("the person", isPerson)
	page.Leave()
	c.awaitRest()
}
