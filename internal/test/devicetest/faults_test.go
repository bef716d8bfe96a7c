//go:build linux && devices

package devicetest

import (
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

func TestTheCallOutlivesItsCameraAndItsDaemon(t *testing.T) {
	for _, app := range []string{v4l2ctl, ffmpeg, gstreamer, plainRead} {
		t.Run(strings.Fields(app)[0], func(t *testing.T) {
			c := newCall(t, "")
			v := c.view(app)
			v.sees(3, person)

			c.camera.unplug()
			v.sees(3, unplugged)
			c.camera.plug()
			v.sees(3, person)
			v.sawOnly(standby, person, unplugged, blank)

			c.ours.stop(syscall.SIGKILL)
			v.sees(2, blank)
			c.doctorSays("device ok")
			until(t, "the camera is off", func() bool { return !c.camera.On() })
			// The reader holds the device to its size.
			c.ours = c.daemon("--set", "output.width=640", "--set", "output.height=360")
			v.sees(3, person)

			c.ours.stop(syscall.SIGTERM)
			v.sees(10, standby)
			c.ours = c.daemon("--set", "output.width=640", "--set", "output.height=360")
			v.sees(3, person)

			v.stop(syscall.SIGKILL)
			c.awaitRest()
			until(t, "the device has the size that is set", func() bool { return c.state().Output.Width == 640 })
		})
	}
}

func TestAKilledDaemonLeavesNothingForTheNextApp(t *testing.T) {
	c := newCall(t, "")
	first := c.view(v4l2ctl)
	first.sees(5, person)
	// Some program that lists cameras has it open, so the module keeps its buffers.
	holder := c.start(c.command("sh", "-c", `exec sleep 600 <>"$0"`, c.virtualCam()))
	until(t, "it is held", func() bool { return holder.holds(c.virtualCam()) })
	c.ours.stop(syscall.SIGKILL)
	first.stop(syscall.SIGKILL)

	c.ours = c.daemon()
	if left := c.leftovers(); slices.Contains(left, person) {
		t.Errorf("the device's buffers hold %q", left)
	}
	next := c.view(v4l2ctl)
	// If the module's timeout has passed with nobody reading, it gives the next reader one blank frame.
	next.sees(3, person)
	if next.sights()[0] != standby && next.sights()[0] != blank {
		t.Errorf("its first frame is %s", next.sights()[0])
	}
}

func TestASecondAppDoesNotDisturbTheFirst(t *testing.T) {
	c := newCall(t, "")
	first := c.view(v4l2ctl)
	first.sees(3, person)
	from, second := len(first.sights()), c.view(v4l2ctl)
	if v4l2.InspectModule().Control {
		until(t, "the module has refused the second", func() bool { return !second.runs() })
	} else {
		second.sees(3, person)
		second.stop(syscall.SIGKILL)
	}
	first.sees(10, person)
	if slices.Contains(first.sights()[from:], standby) || c.camera.Starts() != 1 {
		t.Errorf("the first was interrupted; the light has come on %d times", c.camera.Starts())
	}
}

func TestACameraThatIsBusyOrHangs(t *testing.T) {
	c := newCall(t, "")
	rival := c.use(v4l2ctl, c.camera.path())
	until(t, "another app has the camera", c.camera.On)
	v := c.view(v4l2ctl)
	v.sees(3, busy)
	rival.stop(syscall.SIGKILL)
	v.sees(3, person)

	c.camera.Show(nil)
	v.sees(3, silent)
	c.camera.Show(sceneAs(t, v4l2.MJPEG))
	v.sees(3, person)
}
