package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/lan/lantest"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestEachDeviceMayDoOnlyWhatItIsPairedFor(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	url, link := r.state().Phones.URL, r.run("phone", "stream", "OBS")
	sender, camera, viewer, revoked := r.paired("camera", "Sender"), r.paired("camera", "Camera"), r.paired("viewer", "Viewer"), r.paired("viewer", "Gone")
	sender.Send(clipOf(t, jitter.VP8, scene), false)
	r.run("phone", "revoke", "Gone")
	_, streamKey, _ := strings.Cut(link, "key=")
	offer := viewer.Offer()
	callers := []struct {
		name   string
		device *lantest.Device
		bearer string
	}{
		{"a stranger", lantest.Stranger(t, url, 2), ""}, {"the dashboard's token", lantest.Stranger(t, url, 3), r.Token}, {"a revoked viewer", revoked, ""},
		{"a stream", lantest.Stranger(t, url, 4), streamKey}, {"a camera", camera, ""}, {"a viewer", viewer, ""},
	}
	for _, c := range []struct {
		route string
		body  any
		codes [6]int
	}{
		{"GET /", nil, [6]int{200, 200, 200, 200, 200, 200}},
		{"GET /device", nil, [6]int{401, 401, 401, 403, 200, 200}},
		{"POST /feed", map[string]string{"offer": offer}, [6]int{401, 401, 401, 403, 200, 403}},
		{"PATCH /feed", map[string]any{"muted": true, "name": "Boss", "role": "viewer", "id": sender.ID}, [6]int{401, 401, 401, 403, 200, 403}},
		{"GET /feeds", nil, [6]int{401, 401, 401, 403, 403, 200}},
		{"POST /watch", relay.WatchRequest{Feed: sender.ID, Offer: offer}, [6]int{401, 401, 401, 403, 403, 200}},
		{"POST /watch", relay.WatchRequest{Feed: "output", Offer: offer}, [6]int{401, 401, 401, 403, 403, 200}},
		{"GET /stream.mjpeg", nil, [6]int{401, 401, 401, 200, 403, 200}},
		{"HEAD /stream.mjpeg", nil, [6]int{401, 401, 401, 200, 403, 200}},
		{"POST /pair", map[string]string{"secret": streamKey, "name": "x"}, [6]int{403, 403, 403, 403, 403, 403}},
	} {
		for i, caller := range callers {
			request := caller.device.Request(t.Context(), c.route, c.body)
			if caller.bearer != "" {
				request.Header.Set("Authorization", "Bearer "+caller.bearer)
			}
			if code, body := caller.device.Do(request); code != c.codes[i] {
				t.Errorf("%s by %s: %d %.200s", c.route, caller.name, code, body)
			}
		}
	}
	if d := r.phone("Camera"); d.Role != "camera" || !d.Muted || r.phone("Sender").Muted {
		t.Errorf("a camera has changed more than its own controls: %+v", r.state().Phones)
	}

	elsewhere := []string{"GET /main.js", "GET /index.html", "GET /phone/../api.js", "GET /shared/%2e%2e/api.js", "GET /devices.json"}
	for path, item := range r.document().Paths {
		for method := range item {
			method = strings.ToUpper(method)
			elsewhere = append(elsewhere, method+" "+path, method+" "+strings.TrimPrefix(path, api.Root))
		}
	}
	for _, route := range elsewhere {
		request := viewer.Request(t.Context(), route, nil)
		request.Header.Set("Authorization", "Bearer "+r.Token)
		if code, body := viewer.Do(request); code != http.StatusNotFound && code != http.StatusMethodNotAllowed {
			t.Errorf("%s from the network: %d %.200s", route, code, body)
		}
	}
	withKey := r.request("GET", "/state", "")
	withKey.Header.Set("Authorization", "Bearer "+streamKey)
	if ask(withKey).code != http.StatusUnauthorized {
		t.Error("a device's key opens the settings API")
	}

	// Another web page may use a link that it was given, and never the browser's cookie.
	for route, want := range map[string]int{"GET /stream.mjpeg": 403, "GET /feeds": 403, "GET /feeds?key=" + streamKey: 403, "GET /stream.mjpeg?key=x": 401, "GET /stream.mjpeg?key=" + streamKey: 200} {
		request := viewer.Request(t.Context(), route, nil)
		request.Header.Set("Sec-Fetch-Site", "cross-site")
		if code, _ := viewer.Do(request); code != want {
			t.Errorf("%s from another page: %d", route, code)
		}
	}
	basic := callers[3].device.Request(t.Context(), "GET /stream.mjpeg", nil)
	basic.SetBasicAuth("anything", streamKey)
	if fmt.Sprint(callers[3].device.Do(basic)) != "200multipart/x-mixed-replace; boundary=picture" {
		t.Error("the key does not do as a password")
	}
}

func TestInvitationsGuessesAndBadRequests(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	link := r.invite("camera")
	guesser, guesses := lantest.Stranger(t, link, 2), 0
	for code := 0; code != http.StatusTooManyRequests; guesses++ {
		code, _ = guesser.Redeem(fmt.Sprint("=", guesses), "x")
		if guesses > 20 {
			t.Fatal("guesses are not limited")
		}
	}
	owner := lantest.Stranger(t, link, 3)
	expect := func(code int, body string) func(int, string) {
		return func(wantCode int, says string) {
			t.Helper()
			if code != wantCode || !strings.Contains(body, says) {
				t.Errorf("%d %s", code, body)
			}
		}
	}
	expect(owner.Redeem(link, "a\x1b[2J"))(400, "a name is one line")
	expect(owner.Redeem(link, strings.Repeat("x", 2000)))(413, "limit")
	expect(owner.Redeem(link, "Grid"))(200, `"name":"Grid 2"`)
	expect(lantest.Stranger(t, link, 4).Redeem(link, "Second"))(403, "has been used")
	withdrawn := r.invite("viewer")
	ask(r.request("DELETE", "/phones/invitations", ""))
	expect(lantest.Stranger(t, link, 4).Redeem(withdrawn, "Second"))(403, "was cancelled")

	viewer := r.paired("viewer", "Sofa")
	offer := viewer.Offer()
	expect(owner.Ask("POST /feed", map[string]string{"offer": "hello"}))(400, "not SDP")
	expect(owner.Ask("POST /feed", map[string]string{"offer": strings.NewReplacer("H264", "X", "VP8", "Y").Replace(offer)}))(400, "neither H.264 nor VP8")
	expect(owner.Ask("POST /feed", map[string]string{"offer": strings.ReplaceAll(offer, "ice-ufrag", "x")}))(400, "cannot be answered")
	expect(owner.Ask("POST /feed", map[string]string{"offer": strings.Repeat("x", 64<<10)}))(413, "limit")
	expect(owner.Ask("PATCH /feed", map[string]int{"rotate": 45}))(400, "0, 90, 180 or 270")
	expect(owner.Ask("PATCH /feed", map[string]any{"report": relay.Report{Problem: "call 555"}}))(400, "not a known problem")
	expect(viewer.Ask("POST /watch", relay.WatchRequest{Feed: "Grid 2", Offer: offer}))(409, "not connected")
	expect(viewer.Ask("POST /watch", relay.WatchRequest{Feed: "Sofa", Offer: offer}))(400, "sends nothing")
	expect(viewer.Ask("POST /watch", relay.WatchRequest{Feed: "absent", Offer: offer}))(404, "no device")
	owner.Send(clipOf(t, jitter.H264, scene), false)
	expect(viewer.Ask("POST /watch", relay.WatchRequest{Feed: "Grid 2", Offer: strings.ReplaceAll(offer, "H264", "X")}))(400, "set phone.codec to vp8")
	Eventually(t, "a viewer's connections are limited", func() bool {
		code, _ := viewer.Ask("POST /watch", relay.WatchRequest{Feed: "Grid 2", Offer: offer})
		return code == http.StatusTooManyRequests
	})

	r.run("set", "phone.enabled", "off")
	Eventually(t, "the port is closed", func() bool {
		code, _ := viewer.Ask("GET /", nil)
		return code == 0
	})
	r.await("all are cut off", func(s api.State) bool { return s.Phones.Viewers == "" && !s.Phones.Devices[0].Connected })
}

func TestAFirewallThatDropsThePacketsIsNamed(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	device, last := r.paired("camera", "Pixel"), ""
	device.Events(t.Context(), "POST /feed", map[string]string{"offer": device.Offer()}, func(_ string, data []byte) { last = string(data) })
	r.log.Await(t, `"Pixel" has reached the page, but no packets came from it; let UDP port`)
	if last != `"blocked"` {
		t.Error(last)
	}
	device.Send(clipOf(t, jitter.VP8, scene), false)
	r.await("the trouble is over", func(s api.State) bool { return len(s.Troubles) == 0 })
}
