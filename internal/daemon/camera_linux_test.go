package daemon

import (
	"fmt"
	"image"
	"image/color"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func TestTheCameraIsOnOnlyWhileAnAppReads(t *testing.T) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) {
			r := newRig(t, version)
			camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
			r.start(smallOutput)
			r.device.Open(t)
			writes := r.device.Writes()
			Eventually(t, "some idle time has passed", func() bool { return r.device.Writes() > writes+1 })
			for n := range 2 {
				if camera.Starts() != n {
					t.Fatalf("the camera came on %d times for %d calls", camera.Starts(), n)
				}
				c := r.call()
				c.holds("the card", 1, shows(card.Standby))
				c.becomes("the blurred room", shows(card.Standby), blurred)
				c.Kill()
				Eventually(t, "the camera is off", func() bool { return !camera.On() })
			}
		})
	}
}

func TestEachFaultGivesItsCardAndThePictureReturns(t *testing.T) {
	r := newRig(t, 13)
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	camera.SetFault(v4l2test.Busy)
	r.start(smallOutput)
	c := r.call()
	c.becomes("that it is busy", shows(card.Standby), shows(source.CardBusy))
	camera.SetFault(v4l2test.Healthy)
	c.becomes("the picture", shows(source.CardBusy), blurred)
	for _, fault := range []v4l2test.Fault{v4l2test.Silent, v4l2test.Failing, v4l2test.Stuck} {
		camera.SetFault(fault)
		c.becomes("that it does not respond", blurred, shows(card.NotResponding))
		camera.SetFault(v4l2test.Healthy)
		c.becomes("the picture", shows(card.NotResponding), blurred)
	}
	if n := strings.Count(r.log.String(), "another app"); n != 1 {
		t.Errorf("the log says %d times that it is busy", n)
	}
}

func TestACallWaitsForItsOwnCamera(t *testing.T) {
	r := newRig(t, 15)
	builtIn, external := r.kernel.Plug(0, webcam("Webcam", "1", Flat(size, color.White))), webcam("Webcam", "2", scene)
	external.External = true
	r.kernel.Plug(2, external)
	r.start(smallOutput)
	c := r.call()
	c.until("the picture", blurred)
	external.Unplug()
	c.becomes("that it is unplugged", blurred, shows(source.CardUnplugged))
	external.Port = "3"
	r.kernel.Plug(6, external)
	c.becomes("the picture", shows(source.CardUnplugged), blurred)
	if builtIn.Starts() != 0 {
		t.Error("the other camera came on")
	}
}

func TestReplugging(t *testing.T) {
	r := newRig(t, 13)
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput)
	c := r.call()
	c.until("the picture", blurred)
	camera.Unplug()
	c.becomes("that it is unplugged", blurred, shows(source.CardUnplugged))
	settle := r.kernel.Delay(0)
	r.kernel.Plug(0, camera)
	c.holds("the same card, while udev is at work", 60, shows(source.CardUnplugged))
	camera.SetFault(v4l2test.Stuck)
	settle()
	c.holds("the same card, while the camera takes its time to start", int(engine.StartLimit.Seconds()*30)+20, shows(source.CardUnplugged))
	camera.SetFault(v4l2test.Healthy)
	c.becomes("the picture", shows(source.CardUnplugged), blurred)
	if log := r.log.String(); strings.Count(log, `camera "Webcam": `) != 1 {
		t.Errorf("the log has more troubles than the one:\n%s", log)
	}
}

func TestNoPermissionGivesItsCard(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.kernel.Deny(0)
	r.start(smallOutput)
	r.call().becomes("that there is no access", shows(card.Standby), shows(source.CardDenied))
}

func TestStartsWithNothingAndTakesUpWhatArrives(t *testing.T) {
	r := newRig(t, 0)
	r.start(smallOutput)
	r.log.Await(t, " setup\n")
	r.log.Await(t, "the demo picture is shown")
	r.device = r.kernel.LoadModule(13).Add(3, "Virtual Cam")
	r.log.Await(t, "sending 320×180")
	c := r.call()
	c.until("the demo", func(f *frame.Frame) bool { return Detail(Part(f, Face)) > 1 && !shows(card.Standby)(f) })
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	c.until("the camera", blurred)

	// Someone who has a camera would not want the demo in their next call.
	c.Kill()
	Eventually(t, "the camera is off", func() bool { return !camera.On() })
	camera.Unplug()
	r.call().becomes("that it is unplugged", shows(card.Standby), shows(source.CardUnplugged))
}

func TestTheOutputIsNeverTheInput(t *testing.T) {
	r := newRig(t, 0)
	r.device = r.kernel.LoadModule(13).Add(3, "My own label")
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput + fmt.Sprintf("output.device = %q\ncamera.source = 'my own'", r.device.Path))
	r.call().becomes("that there is no such camera", shows(card.Standby), shows(source.CardUnplugged))
}

func TestASlowSmallCameraIsTurnedAndFitted(t *testing.T) {
	r := newRig(t, 13)
	picture := Flat(image.Pt(160, 120), Bars[2])
	picture.Crop(image.Rect(0, 0, 160, 60)).Fill(Bars[5])
	camera := webcam("Dim", "1", picture)
	camera.Rate = 7
	r.kernel.Plug(0, camera)
	r.start(smallOutput + "background.mode = 'off'\ncamera.rotate = 90\ncamera.mirror = true\noutput.fit = 'contain'")
	r.call().becomes("the red top on the left, between bars", shows(card.Standby), func(f *frame.Frame) bool {
		column := func(from, to int) *frame.Frame { return f.Crop(image.Rect(from, 0, to, 180)) }
		return IsFlat(column(0, 90), color.Black) && IsFlat(column(96, 156), Bars[5]) && IsFlat(column(164, 224), Bars[2])
	})
}

func TestADeviceThatFailsIsOpenedAgain(t *testing.T) {
	r := newRig(t, 12)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(smallOutput)
	c := r.call()
	c.until("the picture", blurred)
	r.device.SetBroken(true)
	r.log.Await(t, "input/output error")
	r.device.SetBroken(false)
	c.until("the card", shows(card.Standby))
	c.becomes("the picture", shows(card.Standby), blurred)
}
