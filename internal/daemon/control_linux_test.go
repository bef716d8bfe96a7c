package daemon

import (
	"bytes"
	"image"
	"image/color"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/preview"
)

type values = map[string]any

func (r *rig) set(v values) {
	r.Helper()
	if err := r.daemon.Set(r.Context(), v, config.Options{}); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) await(what string, holds func(Status) bool) {
	r.Helper()
	Eventually(r, what, func() bool {
		status, _ := r.daemon.Status()
		return holds(status)
	})
}

func (r *rig) view(hints bool) *preview.Viewer { return Must(r.daemon.Previews().Join(hints)) }

func troubled(about ...trouble.Topic) func(Status) bool {
	return func(s Status) bool {
		return slices.EqualFunc(s.Troubles, about, func(t trouble.Trouble, want trouble.Topic) bool { return t.Topic == want.ID })
	}
}

func TestAPreviewIsAReaderEvenWithoutADevice(t *testing.T) {
	r := newRig(t, 0)
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput + "background = {mode = 'color', color = 'blue'}")
	r.await("the camera is listed", func(s Status) bool { return len(s.Cameras) == 1 })
	if camera.Starts() != 0 {
		t.Error("the camera came on unwatched")
	}
	viewer := r.view(false)
	for _, width := range []int{320, 160} {
		r.set(values{"output.width": width})
		Eventually(t, "the preview shows the effect", func() bool {
			f := Must(picture.Decode(Must(viewer.Next(t.Context()))))
			return f.Size().X == width && IsFlat(f.Crop(image.Rect(0, 0, 8, 8)), color.RGBA{B: 255, A: 255})
		})
	}
	viewer.Close()
	Eventually(t, "the camera is off", func() bool { return !camera.On() })
}

func TestACallAndAStalledPreviewShareTheCamera(t *testing.T) {
	r, c, camera := inCall(t, smallOutput)
	c.until("the blur", blurred)
	viewer := r.view(false)
	c.holds("the blur", 10, blurred)
	c.Stop()
	r.await("only the preview watches", func(s Status) bool { return len(s.Watchers) == 1 && s.Watchers[0].Kind == sink.Preview })
	second := r.call()
	second.until("the blur", blurred)
	viewer.Close()
	second.holds("the blur", 10, blurred)
	if camera.Starts() != 1 {
		t.Errorf("the camera was started %d times", camera.Starts())
	}
}

func TestTheStatusNamesWhoReads(t *testing.T) {
	for _, version := range []int{12, 15} {
		t.Run("", func(t *testing.T) {
			r := newRig(t, version)
			r.kernel.Plug(0, webcam("Webcam", "1", scene))
			r.start(smallOutput)
			r.device.Open(t) // one that only lists cameras
			c := r.call()
			r.await("one app is named", func(s Status) bool {
				return len(s.Watchers) == 1 && s.Watchers[0].Name == "daemon.test" && s.Source == "Webcam"
			})
			c.Kill()
			r.await("none is", func(s Status) bool { return len(s.Watchers) == 0 && s.Source == "" })
		})
	}
}

// Repeats are left out of the count, as their number depends on how busy the machine is.
func TestAChangeIsInTheThirdNewFrameAtTheLatest(t *testing.T) {
	r, numbered := newRig(t, 13), Copy(scene)
	camera := webcam("Webcam", "1", scene)
	camera.Picture = func(v4l2.PixFormat) []byte {
		numbered.Y.Pix[0]++
		return numbered.Bytes()
	}
	r.kernel.Plug(0, camera)
	r.start(smallOutput + "background.mode = 'off'")
	c := r.call()
	for range 3 {
		r.set(values{"output.grid": "off"})
		plain := func(f *frame.Frame) bool { return bytes.Equal(f.Bytes()[1:], scene.Bytes()[1:]) }
		c.seen = len(c.Frames())
		c.until("the room", plain)
		r.set(values{"output.grid": "center"})
		c.seen = len(c.Frames())
		old := c.until("the grid", func(f *frame.Frame) bool { return !plain(f) })
		// The first may be a repeat of what was on show before the change.
		old = slices.CompactFunc(old, func(a, b *frame.Frame) bool { return a.Y.Pix[0] == b.Y.Pix[0] })
		if len(old) > 3 {
			t.Errorf("%d frames came without it", len(old))
		}
	}
}

func TestTheCameraGoesOffEvenIfTheFileCannotBeWritten(t *testing.T) {
	for name, spoil := range map[string]func(*rig){
		"broken":    func(r *rig) { r.save("[camera") },
		"read-only": func(r *rig) { _ = os.Chmod(r.dir+"/config.toml", 0o400) },
	} {
		t.Run(name, func(t *testing.T) {
			r, c, camera := inCall(t, smallOutput)
			c.until("the blur", blurred)
			spoil(r)
			if err := r.daemon.Set(t.Context(), values{"camera.enabled": "off"}, config.Options{}); err == nil || !strings.Contains(err.Error(), "the camera is off, but") {
				t.Error(err)
			}
			c.seen = len(c.Frames())
			c.holds("that it is off", 5, shows(card.CameraOff))
			Eventually(t, "the camera is off", func() bool { return !camera.On() })
			r.set(values{"camera.enabled": true})
			c.until("the blur", blurred)
		})
	}
}

func TestHintsComeWithNoEffectOnAndChangeNoFrame(t *testing.T) {
	r, c, _ := inCall(t, smallOutput+"background.mode = 'off'")
	c.until("the room", bare)
	viewer := r.view(true)
	defer viewer.Close()
	r.await("the framing is good", func(s Status) bool { return s.Hint == framing.Good })
	c.holds("the room", 20, bare)
	r.set(values{"self_view.hint": false})
	r.await("there is no hint", func(s Status) bool { return s.Hint == "" })
}

func TestTroublesEndBetweenCalls(t *testing.T) {
	r := newRig(t, 13)
	r.start(smallOutput + "camera.source = 'Webcam'")
	r.await("the camera is missed", troubled(trouble.Source))
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.await("it is found", troubled())
	camera.SetFault(v4l2test.Busy)
	c := r.call()
	r.await("it is busy", troubled(trouble.Source))
	c.Kill()
	r.await("that is over with the call", troubled())

	r.save(smallOutput + "output.device = 'Absent'")
	r.await("the device is missed", troubled(trouble.Output))
	r.save(smallOutput)
	r.await("the old one will do", troubled())
}

func TestAChangeDoesNotWaitForASlideShow(t *testing.T) {
	r := newRig(t, 13)
	WriteFile(t, r.dir+"/slides.y4m", "YUV4MPEG2 W320 H180 F1:60 C420\n"+"FRAME\n"+string(scene.Bytes())+"FRAME\n"+string(Flat(size, color.Black).Bytes()))
	r.start(smallOutput + "camera.source = 'slides.y4m'")
	c := r.call()
	c.until("the blur", blurred)
	r.set(values{"background.mode": "off"})
	c.becomes("the first slide as it is", blurred, bare)
}
