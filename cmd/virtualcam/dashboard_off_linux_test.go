package main

import (
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/gorilla/websocket"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// window opens the dashboard in another window of the same browser, where it can be seen too.
func (t tab) window() tab {
	ctx, cancel := chromedp.NewContext(t.ctx, chromedp.WithNewWindow(true))
	t.Cleanup(cancel)
	other := tab{running: t.running, ctx: ctx}
	other.do(chromedp.Navigate(t.Address))
	other.open("#gallery").shows("#gallery", "Aurora")
	return other
}

func TestTheDashboardWorksInManyWindows(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(untouched)
	s.listen(1)
	page := r.dashboard()
	last := page.window().window().window()
	r.await("each has its preview", func(s api.State) bool { return len(s.Watchers) == 4 })
	last.until(`document.getElementById("level").value > -60`)
	// These take all of the browser's HTTP connections.
	evaluate[bool](last, `Promise.all([1, 2, 3, 4, 5].map(() => fetch("/api/v1/events", {headers: {Authorization: "Bearer " + %s}})))
		.then((held) => Boolean(window.held = [...held, fetch("/api/v1/events", {headers: {Authorization: "Bearer " + %s}})]))`, r.Token, r.Token)
	last.click("#call-bar", "Mute")
	last.click("#call-bar", "Turn camera off")
	r.await("all is off", isOff)
	page.shows("#summary", "Camera off")
}

func TestTheDashboardSaysWhenItGetsNoAnswer(t *testing.T) {
	r := newUser(t).daemon("")
	page := r.dashboard()
	_ = r.process.Process.Signal(syscall.SIGSTOP)
	defer func() { _ = r.process.Process.Signal(syscall.SIGCONT) }()
	page.click("#gallery", "Hills")
	page.click("#call-bar", "Turn camera off")
	page.shows("#toast", "so you may still be seen and heard")
	page.shows("#toast", "Virtual Cam does not answer.")
}

func TestADoubleClickDoesNotSwitchBackOn(t *testing.T) {
	r := newUser(t).daemon("")
	page := r.dashboard()
	for _, button := range []struct{ id, undo string }{{"camera-switch", "Turn camera on"}, {"mute", "Unmute"}, {"away", "I'm back"}} {
		// The second click comes once the button has turned into its opposite.
		evaluate[bool](page, `(async (button, undo) => {
			const {x: clientX, y: clientY} = button.getBoundingClientRect();
			button.dispatchEvent(new MouseEvent("click", {bubbles: true, detail: 1, clientX, clientY}));
			for (let tries = 0; button.textContent !== undo && tries < 2000; tries++) await new Promise((done) => setTimeout(done, 5));
			return button.dispatchEvent(new MouseEvent("click", {bubbles: true, detail: 2, clientX, clientY}));
		})(document.getElementById(%s), %s)`, button.id, button.undo)
	}
	page.click("#gallery", "Hills") // which waits for any change before it
	r.awaitSetting("background.mode", "image")
	if s := r.state(); !isOff(s) || !s.SteppedAway {
		t.Error("a double click has switched back on")
	}
	page.click("#call-bar", "Turn camera on")
	r.awaitSetting("camera.enabled", true)
}

func TestAHiddenPreviewSaysWhatKeepsTheCameraOn(t *testing.T) {
	page := newUser(t).daemon("").dashboard()
	page.click("#stage", "Hide preview")
	page.shows("#screen-note", "does not keep the camera on")
	page.click("#stage", "Float self-view")
	page.shows("#screen-note", "The floating self-view keeps the camera on")
}

func TestTheTunnelNeedsTheTokenAndThePagesOwnOrigin(t *testing.T) {
	r := newUser(t).daemon("")
	status := func(origin, route, token string) int {
		socket, response, err := websocket.DefaultDialer.DialContext(t.Context(), "ws"+strings.TrimPrefix(r.Address, "http")+"/tunnel", http.Header{"Origin": {origin}})
		response.Body.Close()
		if err != nil {
			return response.StatusCode
		}
		defer socket.Close()
		Must(0, socket.WriteJSON(map[string]string{"method": "POST", "route": route, "authorization": "Bearer " + token}))
		var code int
		_ = socket.ReadJSON(&code)
		return code
	}
	const toggle = "/settings/camera.mirror/toggle"
	got := []int{status("http://127.0.0.1:1", toggle, r.Token), status(r.Address, toggle, "wrong"), status(r.Address, "/access", r.Token), status(r.Address, "/../../tunnel", r.Token)}
	if !slices.Equal(got, []int{403, 401, 403, 0}) || r.settingsText() != handWritten || status(r.Address, toggle, r.Token) != 200 {
		t.Error(got)
	}
}
