package main

import (
	"image"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/lan/lantest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// What the program says, and what it shows as live, must be so.

// eachPicture hands over the pictures of an MJPEG stream until it ends, and closes it.
func eachPicture(response *http.Response, each func(*frame.Frame)) {
	defer response.Body.Close()
	for parts := multipart.NewReader(response.Body, "picture"); ; {
		part, err := parts.NextPart()
		if err != nil {
			return
		}
		data, _ := io.ReadAll(part)
		if f, err := picture.Decode(data); err == nil {
			each(f)
		}
	}
}

func TestANewPhoneJoinsNoCallByItself(t *testing.T) {
	u := newUser(t)
	r := u.daemon(letInSettings+"[background]\nmode = 'off'\n", "--input", "phone:Pixel")
	red, blue := clipOf(t, jitter.VP8, Flat(small, Bars[5])), clipOf(t, jitter.VP8, Flat(small, Bars[6]))
	r.paired("camera", "Pixel").Send(red, false)
	c := r.call()
	c.sees("the first phone", flat(5))
	u.run("phone", "revoke", "Pixel")
	c.hangUp()
	r.quit()

	r = u.again("--input", "phone:Pixel")
	c = r.call()
	other := r.paired("camera", "pixel").Send(blue, false)
	r.awaitTrouble("source", "stays off air until you choose it")
	c.sees("a card", noPhone)
	c.keeps("a card", 10, noPhone)
	if other.Request().Rows != 0 || r.phone("pixel").IsCamera {
		t.Errorf("the other phone is asked for %+v", other.Request())
	}
	u.run("set", "camera.source", "phone:Pixel")
	c.sees("the phone that was chosen", flat(6))

	u.run("set", "camera.source", "phone:grid")
	late := r.paired("camera", "Late").Send(red, false)
	c.sees("the grid", flat(6))
	c.keeps("the grid as it was", 15, flat(6))
	if late.Request().Rows != 0 || r.phone("Late").OnAir || !r.phone("pixel").OnAir {
		t.Error(u.run("phone"))
	}
	page := r.dashboard()
	page.open("#phones").until(`document.querySelectorAll("#feeds .on-air").length === 1`)
	page.photograph("grid")
	page.click("#feeds", "Add to the grid: Late")
	c.sees("both", func(f *frame.Frame) bool { return !flat(6)(f) && !isCard(Part(f, image.Rect(0, 40, 100, 100))) })
	page.until(`document.querySelectorAll("#feeds .on-air").length === 2`)
}

func TestAStalledPhoneIsNotShownAsLive(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	camera := r.paired("camera", "Pixel").Send(clipOf(t, jitter.VP8, scene), false)
	viewer := r.phoneBrowser().pair(r.invite("viewer"), "Tablet")
	const live = `document.getElementById("status").dataset.live`
	viewer.plays("#feeds video", small.X)
	viewer.until(live + ` === "true"`)

	camera.Stalled.Store(true)
	viewer.shows("#feeds .player p", "Its picture has stopped coming")
	viewer.until(live + ` === "false"`)
	if summary := r.phone("Pixel").Summary; summary != "its picture has stopped coming" {
		t.Error(summary)
	}
	camera.Stalled.Store(false)
	viewer.until(live + ` === "true"`)

	// A card takes the user off air for those who watch the phone itself too.
	r.run("set", "camera.source", "phone:Pixel")
	r.run("brb")
	viewer.shows("#feeds .player p", "The camera is switched off")
}

func TestAStreamThatIsCutOffEndsWithACard(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	link := decoded[api.Stream]([]byte(r.run("phone", "stream", "TV", "--json"))).Link
	var last atomic.Pointer[frame.Frame]
	ended := make(chan struct{})
	response := Must(lantest.Stranger(t, link, 2).Client.Do(Must(http.NewRequestWithContext(t.Context(), "GET", link, nil)))) //nolint:bodyclose // eachPicture does
	go func() {
		defer close(ended)
		eachPicture(response, last.Store)
	}()
	Eventually(t, "it shows the person", func() bool { return last.Load() != nil && encodedBlur(last.Load()) })
	r.run("phone", "revoke", "TV")
	<-ended
	if !near(last.Load(), card.Card{Title: "The stream has ended"}.Draw(small), 1) {
		t.Error("the last picture is not the card")
	}
}

func TestABadConnectionIsNeverCalledOK(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	u.run("set", "connection.simulate", "passable")
	r.quit()
	r = u.again()
	r.awaitTrouble("connection", "connection.simulate off")
	r.call()
	r.awaitSummary("Live: out.y4m is watching over a simulated bad connection")
	r.await("the rate says so", func(s api.State) bool { return strings.HasPrefix(s.Rate.Summary, "Breaking up on purpose") })
	u.run("set", "connection.simulate", "off")
	r.await("all is well", func(s api.State) bool { return len(s.Troubles) == 0 && strings.HasPrefix(s.Rate.Summary, "OK") })
}

func TestAScreenThatIsNotSharedIsNotSaidToBe(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nmode = 'screen'\n")
	r.call().sees("a blur, for want of a desktop", blurred)
	r.awaitSummary("Live: out.y4m is watching")
	u.run("set", "camera.source", "screen")
	r.awaitTrouble("source", "screen")
	r.awaitSummary("Live: out.y4m is watching")
}

func TestTheLightEndsIdle(t *testing.T) {
	u := newUser(t)
	var showing atomic.Value
	arrived := make(chan struct{}, 10)
	light := NewInbox(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/busy" {
			arrived <- struct{}{}
			time.Sleep(1500 * time.Millisecond) // a slow light
		}
		showing.Store(r.URL.Path)
	})
	r := u.daemon(lightAt(light, ""))
	c := r.call()
	<-arrived
	r.quit()
	c.hangUp()
	light.Close() // which waits for the requests under way
	if showing.Load() != "/idle" {
		t.Errorf("after %s, it shows %v", light.Paths(), showing.Load())
	}

	other := NewInbox(t, nil)
	r = u.daemon(lightAt(other, ""))
	other.Await("idle")
	r.call()
	other.Await("idle busy")
	r.crash()
	WriteFile(t, u.settingsFile(), u.settingsText()+"[camera")
	u.again()
	other.Await("idle busy idle")
}

func TestHidingTheSourceOfVirtualMicIsAskedAbout(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(untouched)
	r.await("it has its source", func(s api.State) bool { return s.Microphone.SourceID == "desk" })
	r.refuses("and take another microphone", "POST", "/devices/hide", `{"devices": ["desk"]}`)
	s.run("mic", "use", "desk")
	s.fails("Virtual Mic would be silent", "devices", "hide", "desk")
	r.quit()
	s.fails("Virtual Mic would be silent", "devices", "hide", "desk")
	if hidden := s.run("devices", "hide", "desk", "--yes"); !strings.Contains(hidden, "Desk microphone") {
		t.Error(hidden)
	}
}
