package main

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/api"
)

// follow opens a link in a tab that is on the phone's page already.
func (t tab) follow(link string) { evaluate[string](t, `location.href = %s`, link) }

func TestPairingLinksLastAndEndAsTheUserExpects(t *testing.T) {
	r := newUser(t).daemon(letInSettings, "--set", "camera.source=phone:Pixel")
	r.call()
	dashboard, elsewhere := r.dashboard().open("#phones"), r.invite("viewer")
	dashboard.click("#stage", "Hide preview")
	invite := func() string {
		dashboard.click("#phones", "Pair a camera")
		dashboard.shows("#pairing", "Start the camera")
		return evaluate[string](dashboard, `document.querySelector("#pairing-link").value`)
	}
	closed := invite()
	dashboard.click("#pairing", "Close")
	copied := invite()
	evaluate[bool](dashboard, `document.querySelector("#pairing-link").dispatchEvent(new Event("copy"))`)
	dashboard.click("#pairing", "Close")

	phone := r.phoneBrowser().pair(copied, "Pixel")
	phone.click("#camera", "Start the camera")
	phone.shows("#status", "Sending the picture")
	session := r.phone("Pixel").Feed.Session
	phone.follow(copied)
	phone.until(`location.hash === "" && document.getElementById("pair").hidden`)
	phone.follow(closed)
	phone.shows("#problems", "still paired as “Pixel”")
	phone.follow(elsewhere)
	phone.shows("#pair", "already paired as the camera “Pixel”")
	phone.shows("#pair", "Replace the camera pairing")
	phone.photograph("replacing")
	phone.click("#pair", "Keep it as it is")
	if now := r.phone("Pixel"); now.Feed == nil || now.Feed.Session != session {
		t.Errorf("the links have disturbed the feed: %+v", now)
	}

	second := phone.another()
	second.do(chromedp.Navigate(copied))
	second.shows("#status", "Sending the picture")
	phone.front()
	phone.shows("#status", "running in another tab")
	second.front()
	second.click("#camera", "Stop")
	r.await("it has stopped", func(s api.State) bool { return !s.Phones.Devices[0].Connected })
	phone.front()
	phone.shows("#status", "Stopped. Nothing is sent.")

	r.run("phone", "set", "Pixel", "--name", "Kitchen")
	phone.shows("#name", "Kitchen")
	r.run("phone", "revoke", "Kitchen")
	phone.shows("#status", "This device is not paired")
	for link, says := range map[string]string{closed: "was cancelled on the computer", copied: "has been used already", strings.Replace(copied, "=", "=X", 1): "is not valid"} {
		phone.follow(link)
		phone.shows("#problems", says)
		phone.until(`document.getElementById("pair").hidden`)
	}
}
