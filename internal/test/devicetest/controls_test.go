//go:build linux && devices

package devicetest

import (
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/test/testrig/webcam"
)

// controls returns what the command prints, with single spaces.
func (d desk) controls(arguments ...string) string {
	d.Helper()
	return strings.Join(strings.Fields(d.run(append([]string{"virtualcam", "controls"}, arguments...)...)), " ")
}

func expectAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in: %s", part, text)
		}
	}
}

func TestTheControlsOfVividAreListedSetAndReset(t *testing.T) {
	d, path := newDesk(t), vivid(t)
	d.configure(path, "")
	d.run("v4l2-ctl", "-d", path, "-c", "contrast=99")
	t.Cleanup(func() { d.run("v4l2-ctl", "-d", path, "-c", "contrast=128") })
	now := func() string {
		return d.run("v4l2-ctl", "-d", path, "-C", "brightness,contrast,hue,gain_automatic,gain,horizontal_flip")
	}
	expectAll(t, d.controls(), "brightness 128 0 to 255.", "contrast 99 0 to 255.", "hue 0 -128 to 128.", "First set “Automatic gain” to off.", "one of menu_item_1")
	d.controls("set", "brightness", "200", "hue", "-20", "gain", "77", "auto_gain", "off", "horizontal_flip", "on")
	expectAll(t, now(), "brightness: 200", "contrast: 99", "hue: -20", "gain_automatic: 0", "gain: 77", "horizontal_flip: 1")
	d.controls("reset")
	expectAll(t, now(), "brightness: 128", "contrast: 99", "hue: 0", "gain_automatic: 1", "horizontal_flip: 0")
}

func TestAWebcamGetsItsControlsBackAfterReplugging(t *testing.T) {
	c := call{desk: newDesk(t), camera: plugWebcam(t, v4l2.MJPEG)}
	c.env = append(c.env, "TZ=America/Chicago")
	c.configure(webcamName, "")
	c.ours = c.daemon()
	expectAll(t, c.controls(), "exposure 250 3 to 2047. First set “Automatic exposure” to manual.", "pan 0 -36000 to 36000, in steps of 3600.",
		"one of manual_mode, aperture_priority_mode.", "white_balance 4000 2800 to 6500, in steps of 10. First set “Automatic white balance” to off.")
	c.controls("set", "auto_exposure", "manual_mode", "exposure", "100", "auto_white_balance", "off", "white_balance", "5000", "auto_focus", "off", "focus", "30",
		"zoom", "200", "pan", "-3600", "tilt", "7200", "backlight", "2", "gain", "9", "power_line", "disabled")
	has := func(when string, want map[webcam.Control]int64) {
		t.Helper()
		until(t, "the camera has its values "+when, func() bool {
			for control, value := range want {
				if c.camera.Setting(control) != value {
					return false
				}
			}
			return true
		})
	}
	const manual, aperturePriority = 1, 8 // as USB numbers them
	mine := map[webcam.Control]int64{
		webcam.ExposureMode: manual, webcam.Exposure: 100, webcam.AutoWhiteBalance: 0, webcam.WhiteBalance: 5000, webcam.AutoFocus: 0, webcam.Focus: 30,
		webcam.Zoom: 200, webcam.PanTilt: webcam.Aim(-3600, 7200), webcam.Backlight: 2, webcam.Gain: 9, webcam.PowerLine: 0, webcam.Brightness: 128,
	}
	has("at once", mine)
	c.camera.unplug()
	c.camera.plug()
	has("after replugging", mine)
	if c.camera.Starts() > 0 {
		t.Error("the camera was switched on")
	}
	c.run("v4l2-ctl", "-d", c.camera.path(), "-c", "brightness=50")
	v := c.view(v4l2ctl)
	v.sees(3, person)
	mine[webcam.Brightness] = 50
	has("in a call, in which the mains would else be set", mine)
	v.stop(syscall.SIGKILL)
	c.awaitRest()
	c.controls("reset")
	has("after a reset", map[webcam.Control]int64{webcam.ExposureMode: aperturePriority, webcam.Exposure: 250, webcam.Zoom: 100, webcam.PanTilt: 0, webcam.Brightness: 50})
}
