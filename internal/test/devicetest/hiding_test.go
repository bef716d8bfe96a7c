//go:build linux && devices

package devicetest

import (
	"testing"

	"github.com/virtualcam/virtualcam/platform"
)

func (d desk) mayOpen(path string) bool { return d.command("sh", "-c", `: <"$0"`, path).Run() == nil }

func TestHiding(t *testing.T) {
	onlyInAGuest(t)
	c := newCall(t, "")
	t.Cleanup(func() { c.run("virtualcam", "devices", "unhide", "--all") })
	b := c.browse()
	if !b.lists(webcamName) {
		t.Fatal("Chromium does not list the camera")
	}
	hidden := func() {
		t.Helper()
		until(t, "the camera is gone from Chromium's list", func() bool { return !b.lists(webcamName) })
		if !b.lists("vivid") || !b.lists(platform.CameraName) {
			t.Error("Chromium lists only", evaluate[[]string](b, "call.labels()"))
		}
		until(t, "the camera is gone from PipeWire's list", func() bool { return c.inPipeWire(c.camera.path()) == 0 })
		if c.mayOpen(c.camera.path()) {
			t.Error("the user may open it:", asRoot(t, "getfacl", c.camera.path()))
		}
	}

	c.run("virtualcam", "devices", "hide", "camera:1209:0001")
	hidden()
	b.join(platform.CameraName)
	b.sees(person)

	c.camera.unplug()
	b.sees(unplugged)
	c.camera.plug()
	b.sees(person)
	hidden()

	// At each change of the session at the screen, logind hands the seat's devices out again.
	asRoot(t, "busctl", "call", "org.freedesktop.login1", "/org/freedesktop/login1/seat/seat0", "org.freedesktop.login1.Seat", "SwitchTo", "u", "2")
	until(t, "the user has left the screen", func() bool { return !c.mayOpen(vivid(t)) })
	asRoot(t, "busctl", "call", "org.freedesktop.login1", "/org/freedesktop/login1/seat/seat0", "org.freedesktop.login1.Seat", "SwitchTo", "u", "1")
	until(t, "the user is back", func() bool { return c.mayOpen(vivid(t)) })
	hidden()
	b.sees(person)

	c.run("virtualcam", "devices", "unhide", "camera:1209:0001")
	until(t, "the camera is back in Chromium's list", func() bool { return b.lists(webcamName) })
	until(t, "the camera is back in PipeWire's list", func() bool { return c.inPipeWire(c.camera.path()) == 1 })
	b.sees(person)
	b.leave()
	c.awaitRest()
	c.use(v4l2ctl, c.camera.path())
	until(t, "an app gets the camera", c.camera.On)
}
