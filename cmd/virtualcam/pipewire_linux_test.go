package main

import (
	"fmt"
	"image"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/callpage"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
)

func TestBrowsersGetThePictureThroughThePortal(t *testing.T) {
	l := newLaptop(t, "webcams", true)
	r := l.daemon()
	pages := map[string]*callpage.Page{}
	see := func(what string, fits func(*frame.Frame) bool) {
		t.Helper()
		for browser, page := range pages {
			Eventually(t, browser+" shows "+what, func() bool {
				f := page.Frame()
				if f != nil && Detail(Part(f, Wall)) > Detail(Part(scene, Wall))/3 {
					t.Fatalf("%s was shown the room", browser)
				}
				return f != nil && f.Size() == small && fits(f)
			})
			if page.Ended() {
				t.Fatalf("%s has lost its camera", browser)
			}
		}
		l.unmoved()
	}
	for _, browser := range []string{callpage.Firefox, callpage.Chromium} {
		page := callpage.Open(t, callpage.Options{Browser: browser, PipeWire: true, Home: l.dir, Command: l.server.Command})
		page.Join(platform.CameraName, small)
		if labels := page.Labels(); strings.Count(strings.Join(labels, "\n"), platform.CameraName) != 1 {
			t.Errorf("%s lists %q", browser, labels)
		}
		pages[browser] = page
	}
	see("the person on green", personOnGreen)
	r.watchedBy("chromium", "firefox")

	// A page gets another shape without the other browser noticing.
	square := image.Pt(160, 160)
	for browser, page := range pages {
		page.Leave()
		page.Join(platform.CameraName, square)
		Eventually(t, browser+" has a square picture", func() bool {
			f := page.Frame()
			return f != nil && f.Size() == square
		})
		page.Leave()
		page.Join(platform.CameraName, small)
		see("the person on green", personOnGreen)
	}

	for _, end := range []func(*running){(*running).crash, (*running).quit} {
		end(r)
		see("the standby card", showsCard(card.Standby))
		r = l.daemon()
		see("the person on green", personOnGreen)
	}
	for _, page := range pages {
		page.Leave()
	}
	r.watchedBy()
	r.quit()
	l.lists()
}

func TestNoAppIsMovedToTheRealCamera(t *testing.T) {
	l := newLaptop(t, "webcams", false)
	r := l.daemon()
	keeper := r.keeper()
	apps := []*viewer{l.studio(), l.gstreamer()}
	see := func(what string, fits func(*frame.Frame) bool) {
		t.Helper()
		for _, app := range apps {
			app.sees(what, fits)
			app.keeps(what, 3, fits)
		}
		l.unmoved()
	}
	see("the person", personOnGreen)
	r.watchedBy("gst-launch", "studio")

	t.Log("The call outlasts the daemon, and keeps its size when the next one has another.")
	_ = syscall.Kill(keeper, syscall.SIGTERM)
	r.quit()
	see("the standby card", showsCard(card.Standby))
	r = l.daemon("--set", "output.width=640", "--set", "output.height=360")
	see("the person", personOnGreen)
	_ = r.process.Process.Signal(syscall.SIGSTOP)
	see("a card while the daemon hangs", func(f *frame.Frame) bool { return Detail(Part(f, Wall)) < 2 && !personOnGreen(f) })
	_ = r.process.Process.Signal(syscall.SIGCONT)
	r.crash()

	t.Log("A camera that was switched off stays off through a crash.")
	r = l.daemon()
	r.run("set", "camera.enabled", "false")
	see("that the camera is off", showsCard(card.CameraOff))
	for _, app := range apps {
		app.each.Store(new(func(f *frame.Frame) {
			if personOnGreen(f) {
				t.Error("the user was shown")
			}
		}))
	}
	r.crash()
	see("the standby card", showsCard(card.Standby))
	r = l.daemon()
	see("that the camera is off", showsCard(card.CameraOff))

	t.Log("If the keeper itself is killed, its apps are cut off and not moved.")
	_ = syscall.Kill(keeper, syscall.SIGKILL)
	Eventually(t, "there is a new keeper", func() bool { return strings.Count(l.log.String(), "offering 320×180") == 4 })
	l.lists(platform.CameraName)
	l.unmoved()

	t.Log("With nothing left of the program, the session manager does move such an app. So the checks above can fail.")
	l.studio().gets("again")
	_ = r.process.Process.Signal(syscall.SIGSTOP)
	_ = syscall.Kill(r.keeper(), syscall.SIGKILL)
	r.crash()
	Eventually(t, "the app has been moved", func() bool { return l.server.Links(realCamera) > 0 })
}

func TestAStalledAppDelaysNobody(t *testing.T) {
	l := newLaptop(t, "webcams", false)
	r := l.daemon()
	healthy := l.gstreamer()
	healthy.sees("the person", personOnGreen)

	// This one takes buffers and never gives any back.
	hoarder := Spawn(t, l.pipeline("video/x-raw ! queue max-size-buffers=0 max-size-bytes=0 max-size-time=0 ! identity sleep-time=1000000000 ! fakesink"))
	Eventually(t, "both are linked", func() bool { return l.server.Links(platform.CameraName) == 2 })
	healthy.gets("beside one that keeps every buffer")
	healthy.gets("beside one that keeps every buffer")
	hoarder()

	stopped := l.studio()
	stopped.sees("the person", personOnGreen)
	_ = stopped.process.Process.Signal(syscall.SIGSTOP)
	healthy.gets("beside one that is stopped")
	r.run("set", "camera.enabled", "false")
	healthy.sees("that the camera is off", showsCard(card.CameraOff))
	_ = stopped.process.Process.Signal(syscall.SIGCONT)
	stopped.sees("that the camera is off", showsCard(card.CameraOff))
	stopped.gets("once it goes on")
}

func TestAnAppGetsTheFormatThatItAsksFor(t *testing.T) {
	l := newLaptop(t, "webcams", false)
	r := l.daemon()
	for _, c := range []struct {
		format string
		size   image.Point
	}{{"I420", small}, {"NV12", small}, {"UYVY", small}, {"BGRA", small}, {"RGBA", small}, {"YUY2", image.Pt(160, 90)}, {"I420", image.Pt(178, 100)}} {
		caps := fmt.Sprintf("video/x-raw,format=%s,width=%d,height=%d", c.format, c.size.X, c.size.Y)
		// GStreamer pads no row of this format.
		app := l.view(l.pipeline(caps+" ! videoconvert ! videoscale ! video/x-raw,format=Y444,width=320,height=180,colorimetry=bt601 ! fdsink"), frame.I444, small)
		app.sees("the person as "+caps, personOnGreen)
		app.hangUp()
		Eventually(t, "nothing is linked", func() bool { return l.server.Links(platform.CameraName) == 0 })
	}
	r.watchedBy()

	t.Log("The first picture of a call is never one from the call before.")
	r.run("set", "camera.enabled", "false")
	app := l.gstreamer()
	app.keeps("a card", 3, func(f *frame.Frame) bool { return !personOnGreen(f) })

	t.Log("Another size waits for the call to end.")
	r.run("set", "output.width", "480")
	r.await("the size is pending", func(s api.State) bool { return s.Output.Pending && s.Output.Width == small.X })
	app.keeps("the card", 3, showsCard(card.CameraOff))
	app.hangUp()
	r.await("the size has changed", func(s api.State) bool { return !s.Output.Pending && s.Output.Width == 480 })
	Eventually(t, "the new size is offered", func() bool { return l.pipeline("video/x-raw,width=480 ! fakesink num-buffers=2").Run() == nil })
}

func TestTheCameraIsListedOnceWheneverPipeWireRuns(t *testing.T) {
	l := newLaptop(t, "loopback webcams", false)
	// WirePlumber makes the first for a loopback device that is being fed, and an earlier release has left the second.
	for _, name := range []string{"v4l2_input.video42", pipewire.CameraNode} {
		l.server.PlugCamera(soundtest.StandIn{
			Name: "Virtual Cam (V4L2)", Properties: fmt.Sprintf("node.name=%s api.v4l2.path=%q", name, l.dir+"/root/dev/video42"), Format: "I420", Size: small,
		})
	}
	l.lists("Virtual Cam (V4L2)", "Virtual Cam (V4L2)")
	r := l.daemon()
	l.lists(platform.CameraName)
	if status := r.run("status"); !strings.Contains(status, "video42 and PipeWire") {
		t.Error(status)
	}
	r.run("set", "output.pipewire", "false")
	l.lists()
	r.run("set", "output.pipewire", "true")
	l.lists(platform.CameraName)

	l.server.Stop()
	r.await("PipeWire has gone", func(s api.State) bool { return !s.Output.PipeWire })
	l.server.Restart()
	l.plugRealCamera()
	l.lists(platform.CameraName)
	l.gstreamer().sees("the person", personOnGreen)
	if troubles := r.state().Troubles; len(troubles) > 0 {
		t.Error(troubles)
	}
}

func TestTheFirstRunWithoutTheModuleIsNoFailure(t *testing.T) {
	l := newLaptop(t, "webcams", false)
	for _, program := range []string{"firefox", "chromium", "zoom"} {
		WriteFile(t, l.dir+"/root/usr/bin/"+program, "")
	}
	WriteFile(t, l.dir+"/.mozilla/firefox/a.default/prefs.js", `user_pref("media.webrtc.camera.allow-pipewire", true);`)
	doctor := l.run("doctor")
	r := l.daemon()
	for _, line := range []string{"these apps see it now: Firefox", "Chromium needs one setting changed: open `chrome://flags/#enable-webrtc-pipewire-camera`", "Zoom needs the kernel module: run `"} {
		l.log.Await(t, line)
		if !strings.Contains(doctor, line) {
			t.Errorf("doctor does not say %q:\n%s", line, doctor)
		}
	}
	if s := r.state(); s.Status != api.StatusIdle || strings.Contains(l.log.String(), "no loopback device") {
		t.Errorf("%s, %v\n%s", s.Status, s.Troubles, &l.log)
	}
	page := r.browser()
	page.police(r.Address)
	page.do(chromedp.Navigate(decoded[api.Access]([]byte(r.run("open", "--json"))).OnceURL))
	page.open("#checks").shows("#checks", "Chromium needs one setting changed")
	page.shows("#to-do", "Not all of your call apps")
	page.accessible("the checklist")
	page.click("#to-do", "Hide")
	page.until(`!document.getElementById("to-do").innerText.includes("call apps") || document.getElementById("to-do").hidden`)
	page.photograph("first-run")

	t.Log("A user who has set the device up is told when it is missing, as after a kernel update.")
	WriteFile(t, l.dir+"/root/etc/modprobe.d/zz-virtualcam.conf", "")
	r.await("the device is missed", func(s api.State) bool {
		return len(s.Troubles) == 1 && strings.Contains(s.Troubles[0].Message, "only apps that take cameras from PipeWire")
	})
}

func TestACameraThatOnlyPipeWireHas(t *testing.T) {
	l := newLaptop(t, "", false)
	r := l.daemon()
	var app *viewer
	for _, c := range []struct {
		format, ffmpeg string
		stride         int
	}{
		{"NV12", "-vf pad=384 -pix_fmt nv12 -f rawvideo", 384}, {"RGB", "-vf pad=384 -pix_fmt rgb24 -f rawvideo", 3 * 384},
		{"MJPEG", "-pix_fmt yuvj422p -q:v 2 -f mjpeg", 0}, {"BGRx", "-pix_fmt bgr0 -f rawvideo", 4 * 320},
	} {
		format := c.format
		unplug := l.server.PlugCamera(soundtest.StandIn{
			Name: "Front", Properties: "device.api=libcamera api.libcamera.location=front", Format: format, Size: small, Stride: c.stride,
			Picture: Encode(t, []*frame.Frame{scene}, append(strings.Fields(c.ffmpeg), "-")...),
		})
		r.await("the camera is listed, and Virtual Cam is not", func(s api.State) bool {
			return len(s.Cameras) == 1 && s.Cameras[0].Name == "Front"
		})
		if app == nil {
			if l.server.Links("Front") > 0 {
				t.Error("the camera is on while nothing watches")
			}
			app = l.gstreamer()
		}
		app.sees("the person, from "+format, personOnGreen)
		r.watchedBy("gst-launch")
		if format == "BGRx" {
			break
		}
		unplug()
		app.sees("that the camera has gone", showsCard(source.CardUnplugged))
		l.unmoved()
	}
	if listed := r.run("devices"); !strings.Contains(listed, "Front (chosen by auto)\n  id     pipewire:Front") {
		t.Error(listed)
	}
	app.hangUp()
	Eventually(t, "the camera is off", func() bool { return l.server.Links("Front") == 0 })
}
