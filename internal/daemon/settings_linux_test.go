package daemon

import (
	"bytes"
	"image/color"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/adrg/xdg"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func flatPNG(c color.Color) []byte {
	var data bytes.Buffer
	_ = png.Encode(&data, Flat(size.Div(3), c).Image())
	return data.Bytes()
}

func background(mode, file string) string {
	return smallOutput + "[background]\nmode = '" + mode + "'\nfile = " + file
}

func inCall(t *testing.T, settings string) (*rig, *call, *v4l2test.Camera) {
	r := newRig(t, 13)
	camera := r.kernel.Plug(0, webcam("Webcam", "1", scene))
	r.start(settings)
	return r, r.call(), camera
}

func TestChangingTheBackgroundShowsNothingBetween(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	xdg.Reload()
	asked, answer := make(chan struct{}), make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		close(asked)
		select {
		case <-answer:
			_, _ = w.Write(flatPNG(Bars[1]))
		case <-request.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	r, c, camera := inCall(t, background("off", "''"))
	WriteFile(t, r.dir+"/red.png", flatPNG(Bars[5]))
	Encode(t, slices.Concat(slices.Repeat([]*frame.Frame{Flat(size, Bars[2])}, 5), slices.Repeat([]*frame.Frame{Flat(size, Bars[6])}, 5)),
		"-c:v", "ffv1", r.dir+"/loop.mkv")
	c.until("the room", bare)

	// A blur of everything fills in only if the next frame does not come in time.
	r.save(smallOutput)
	c.becomes("the blur", either(bare, concealed), blurred)
	r.save(background("image", "['absent.png', 'red.png']"))
	c.becomes("the picture", blurred, before(Bars[5]))

	r.save(background("image", "'"+server.URL+"/slow'"))
	<-asked
	c.holds("the old picture", 10, before(Bars[5]))
	close(answer)
	c.becomes("the download", before(Bars[5]), before(Bars[1]))

	r.save(background("video", "'loop.mkv'"))
	playing := either(before(Bars[2]), before(Bars[6]))
	c.becomes("the video", before(Bars[1]), playing)
	for _, colour := range []color.Color{Bars[6], Bars[2], Bars[6], Bars[2]} {
		c.until("the video going round", before(colour))
	}
	r.save(smallOutput + "background.mode = 'color'\nbackground.color = '#bf00bf'")
	c.becomes("the colour", playing, before(Bars[4]))
	if camera.Starts() != 1 {
		t.Errorf("the camera started %d times", camera.Starts())
	}
}

func TestAMistakeMidCallLeavesTheLastGoodSettings(t *testing.T) {
	r, c, _ := inCall(t, smallOutput+"background.mode = 'color'\nbackground.color = '#bf00bf'")
	c.until("the colour", before(Bars[4]))
	r.save(smallOutput + "background.mode = 'off'\nbackground.strenght = 1")
	r.log.Await(t, `line 4: unknown key "background.strenght"`)
	c.holds("the colour", 10, before(Bars[4]))
	r.save(background("image", "'late.png'"))
	r.log.Await(t, "late.png\": no such file")
	c.holds("the colour", 10, before(Bars[4]))
	WriteFile(t, r.dir+"/late.png", flatPNG(Bars[5]))
	c.becomes("the picture", before(Bars[4]), before(Bars[5]))
}

func TestAMissingBackgroundNeverFallsBackToTheRoom(t *testing.T) {
	r, c, _ := inCall(t, background("off", "''"))
	c.until("the room", bare)
	r.save(background("video", "'absent.mp4'"))
	c.until("no room", wallIsGone)
	r.log.Await(t, "absent.mp4\": no such file")
	// The face is sharp while the file loads, and a late frame before that is covered too. So only a run counts.
	failed, run := len(c.Frames()), 0
	c.until("a lasting blur of everything", func(f *frame.Frame) bool {
		if !wallIsGone(f) {
			t.Fatalf("frame %d shows the room", c.seen)
		}
		run++
		if c.seen <= failed || !concealed(f) {
			run = 0
		}
		return run == 10
	})
}

func TestAStalledCamerasBareFrameIsNotRepeatedOnceAnEffectIsOn(t *testing.T) {
	r, c, camera := inCall(t, background("off", "''"))
	c.until("the room", bare)
	camera.SetFault(v4l2test.Stuck)
	c.holds("the room, repeated", 5, bare)
	r.save(smallOutput)
	r.log.Await(t, "settings applied")
	c.seen = len(c.Frames())
	c.holds("a blur of everything, or a card", 10, either(concealed, shows(card.NotResponding)))
	camera.SetFault(v4l2test.Healthy)
	c.until("the blur", blurred)
}

func TestAVideoThatDiesKeepsItsLastPicture(t *testing.T) {
	r, c, _ := inCall(t, smallOutput)
	path := r.dir + "/loop.y4m"
	Encode(t, []*frame.Frame{Flat(size, Bars[2])}, path)
	r.save(background("video", "'loop.y4m'"))
	c.until("the video", before(Bars[2]))
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	r.log.Await(t, "loop.y4m\": no such file")
	c.holds("its last picture", 10, before(Bars[2]))
}

func TestBrokenSettingsAtStartKeepTheCameraOff(t *testing.T) {
	r, c, camera := inCall(t, smallOutput+"camera.enabeld = false")
	c.becomes("that the settings are wrong", shows(card.Standby), shows(engine.CardBadSettings))
	r.save(smallOutput + "camera.enabled = false")
	c.becomes("that it is off", shows(engine.CardBadSettings), shows(card.CameraOff))
	if camera.Starts() != 0 {
		t.Error("the camera came on")
	}
	r.save(smallOutput)
	c.becomes("the picture", either(shows(card.CameraOff), shows(card.Standby)), blurred)
	r.save(smallOutput + "camera.enabled = false")
	c.becomes("that it is off", blurred, shows(card.CameraOff))
	Eventually(t, "the camera is off", func() bool { return !camera.On() })
}

func TestTheSizeChangesOnlyBetweenCalls(t *testing.T) {
	r, c, _ := inCall(t, smallOutput)
	c.until("the picture", blurred)
	r.save("output.width = 640\noutput.height = 360")
	r.log.Await(t, "once no app is using")
	c.holds("the picture at its size", 10, blurred)
	if strings.Contains(r.log.String(), "640×360") {
		t.Error("the device was opened again mid-call")
	}
	c.Kill()
	r.log.Await(t, "sending 640×360")
	r.call().until("the larger picture", func(f *frame.Frame) bool {
		return f.Size() == size.Mul(2) && wallIsGone(f) && Detail(Part(f, Face)) > 0.5
	})
}

func TestASizeThatAnAppHasHeldBackComesOnceItLetsGo(t *testing.T) {
	for _, version := range []int{12, 13} {
		t.Run("", func(t *testing.T) {
			r := newRig(t, version)
			r.kernel.Plug(0, webcam("Webcam", "1", scene))
			r.start(smallOutput)
			c := r.call()
			c.until("the picture", blurred)
			r.save("output.width = 640\noutput.height = 360")
			r.log.Await(t, "once no app is using")
			c.Stop()
			r.log.Await(t, "an app holds the device at that size")
			r.await("the size is pending", func(s Status) bool { return s.Pending && s.Output != "" && s.Format.Size == size })
			c = &call{App: c.Stream(), rig: r}
			c.until("the picture at its old size", blurred)
			c.Kill()
			r.await("it has the new size", func(s Status) bool { return !s.Pending && s.Format.Size == size.Mul(2) })
		})
	}
}

func TestChangingTheSourceKeepsThePictureUntilTheNewOne(t *testing.T) {
	r, c, camera := inCall(t, background("off", "''"))
	c.until("the room", bare)
	WriteFile(t, r.dir+"/red.png", flatPNG(Bars[5]))
	red := func(f *frame.Frame) bool { return IsFlat(f, Bars[5]) }
	r.save("camera.source = 'red.png'\n" + background("off", "''"))
	c.becomes("the file", bare, red)
	Eventually(t, "the camera is off", func() bool { return !camera.On() })
	r.save("camera.source = 'absent.mp4'\n" + background("off", "''"))
	c.becomes("that the file does not play", red, shows(source.CardFile))
}
