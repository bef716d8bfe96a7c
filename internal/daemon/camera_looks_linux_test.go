package daemon

import (
	"image"
	"image/color"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source/controls"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

const plainOutput = smallOutput + "background.mode = 'off'\n"

func (r *rig) awaitTrouble(topic trouble.Topic, text string) {
	r.Helper()
	Eventually(r, "the trouble says "+text, func() bool {
		all := r.daemon.status.Now().Troubles
		i := slices.IndexFunc(all, func(t trouble.Trouble) bool { return t.Topic == topic.ID })
		return i < 0 && text == "" || i >= 0 && text != "" && strings.Contains(all[i].Message, text)
	})
}

func TestTheCamerasControlsComeBackWheneverItMayHaveForgottenThem(t *testing.T) {
	r := newRig(t, 13)
	r.withServices = true
	camera := webcam("Webcam", "1", scene)
	camera.Controls = v4l2test.UsualControls()
	r.kernel.Plug(0, camera)
	camera.SetControl(v4l2test.Contrast, 77)
	r.start(plainOutput + "camera.controls = ['1234:5678@1-1/brightness=20']\n[profiles.dark]\ncamera.controls = ['1234:5678@1-1/brightness=-30']\n[profiles.none]\ncamera.controls = []\n")
	becomes := func(when string, want int32) {
		t.Helper()
		Eventually(t, "the brightness is set "+when, func() bool { return camera.Control(v4l2test.Brightness) == want })
	}
	becomes("at the start", 20)

	camera.SetControl(v4l2test.Brightness, 5)
	if listing := Must(r.daemon.Controls(t.Context(), "")); camera.Control(v4l2test.Brightness) != 5 || camera.Starts() > 0 {
		t.Errorf("another tool's value has not stayed, or the camera was on: %+v", listing)
	}
	c := r.call()
	becomes("when the camera starts", 20)

	camera.SetControl(v4l2test.Brightness, 0)
	r.jump.Store(int64(time.Hour))
	becomes("after a suspend", 20)

	c.Stop()
	Eventually(t, "the camera is off", func() bool { return !camera.On() })
	camera.Unplug()
	camera.SetControl(v4l2test.Brightness, 0)
	r.kernel.Plug(2, camera)
	becomes("after replugging", 20)

	for _, profile := range []struct {
		name string
		want int32
	}{{"dark", -30}, {"none", 0}} {
		if err := r.daemon.Set(t.Context(), map[string]any{"profile": profile.name}, config.Options{}); err != nil {
			t.Fatal(err)
		}
		becomes("by the profile "+profile.name, profile.want)
	}
	if camera.Control(v4l2test.Contrast) != 77 {
		t.Error("a control that the user has not set was changed")
	}

	r.save(plainOutput + "camera.controls = ['1234:5678@1-1/brightness=999']\n")
	r.awaitTrouble(trouble.Controls, "brightness cannot be 999; it takes -64 to 64")
	Must(r.daemon.ChangeControls(t.Context(), "", controls.Request{ResetAll: true}, config.Options{}))
	r.awaitTrouble(trouble.Controls, "")
}

func TestAZoomTakesMorePixelsAndNeverShowsMoreOnTheWay(t *testing.T) {
	r := newRig(t, 13)
	pictures := map[uint32][]byte{}
	for _, s := range []image.Point{size, size.Mul(2)} {
		f := Flat(s, color.White)
		Part(f, image.Rect(20, 20, 80, 80)).Fill(Bars[5])
		pictures[uint32(s.X)] = f.Bytes()
	}
	const h264 = 'H' | '2'<<8 | '6'<<16 | '4'<<24
	camera := r.kernel.Plug(0, &v4l2test.Camera{Name: "Webcam", Picture: func(pix v4l2.PixFormat) []byte { return pictures[pix.Width] }, Modes: []v4l2.Mode{
		v4l2test.Mode(v4l2.I420, 320, 180, 30), v4l2test.Mode(v4l2.I420, 640, 360, 30),
		v4l2test.Mode(v4l2.I420, 800, 600, 30), v4l2test.Mode(v4l2.I420, 1280, 720, 25), v4l2test.Mode(h264, 1280, 720, 30),
	}})
	r.start(plainOutput)
	c := r.call()
	c.until("the whole picture", func(f *frame.Frame) bool { return f.Y.Pix[0] > 200 })
	zoomed := func(f *frame.Frame) bool { return IsFlat(f, Bars[5]) }
	r.save(plainOutput + "camera.zoom = 4\n")
	c.until("the zoom", zoomed)
	Eventually(t, "the camera starts again", func() bool { return camera.Starts() == 2 })
	c.holds("the zoom", len(c.Frames())-c.seen+5, zoomed)
	if camera.Agreed() != "I420 640×360 30" {
		t.Error(camera.Agreed())
	}
	r.save(plainOutput)
	Eventually(t, "it starts a third time", func() bool { return camera.Starts() == 3 })
	if camera.Agreed() != "I420 320×180 30" {
		t.Error(camera.Agreed())
	}
}

func TestTheNameGoesIntoThePictureAndOntoTheCard(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	named := plainOutput + "name_tag = {name = 'Name', style = 'solid', color = 'red', photo = 'late.png'}\n"
	r.start(named)
	c := r.call()
	red := color.RGBA{0xff, 0, 0, 0xff}
	c.until("the tag", func(f *frame.Frame) bool { return faceIsSharp(f) && IsFlat(f.Crop(image.Rect(78, 144, 80, 148)), red) })
	r.awaitTrouble(trouble.NameTag, "late.png")

	r.save(named + "camera.enabled = false\n")
	WriteFile(t, r.dir+"/late.png", Encode(t, []*frame.Frame{Flat(size, Bars[2])}, "-f", "image2pipe", "-c:v", "png", "-"))
	c.until("the photo", func(f *frame.Frame) bool { return IsFlat(Part(f, image.Rect(47, 30, 53, 40)), Bars[2]) })
	r.awaitTrouble(trouble.NameTag, "")
	r.save(plainOutput + "camera.enabled = false\nname_tag = {name = 'Name', enabled = false}\n")
	c.until("the plain card", shows(card.CameraOff))
}
