package main

import (
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/chromium"
)

// phoneBrowser has a camera and a microphone, and allows their use.
func (r *running) phoneBrowser(more ...chromedp.ExecAllocatorOption) tab {
	return r.browser(slices.Concat(chromium.FakeDevices, []chromedp.ExecAllocatorOption{chromedp.WindowSize(420, 860)}, more)...)
}

// pair opens a link as a user would, past the warning.
func (t tab) pair(link, name string) tab {
	t.Helper()
	if err := chromedp.Do(t.ctx, chromedp.Navigate(link)); !strings.Contains(fmt.Sprint(err), "ERR_CERT_AUTHORITY_INVALID") {
		t.Fatalf("the browser did not warn: %v", err)
	}
	t.until(`document.querySelector("#proceed-link")`)
	t.police(strings.Split(link, "/#")[0])
	evaluate[bool](t, `!!setTimeout(() => document.querySelector("#proceed-link").click())`)
	t.awaitPage("#pair-name")
	t.typeInto("#pair-name", name)
	t.click("#pair", "Pair")
	t.shows("#name", name)
	return t
}

// awaitPage bears the errors of a page that is being replaced.
func (t tab) awaitPage(selector string) {
	t.Helper()
	Eventually(t, "the page has "+selector, func() bool {
		there, _ := chromedp.Run(t.ctx, chromedp.Evaluate[bool](`!!document.querySelector("`+selector+`")?.checkVisibility()`))
		return there
	})
}

// plays waits until a video shows new pictures of a width.
func (t tab) plays(selector string, width int) {
	t.Helper()
	t.until(`document.querySelector(%s)?.videoWidth === %s`, selector, width)
	const count = `document.querySelector(%s).getVideoPlaybackQuality().totalVideoFrames`
	t.until(count+` > %s`, selector, evaluate[int](t, count, selector)+2)
}

func TestABrowserIsTheCamera(t *testing.T) {
	shared, u := Shared(t, "data/clips/office-720p.h264"), newUser(t)
	clip := u.dir + "/office.y4m"
	FFmpeg(t, nil, "-i", shared, "-vf", "scale=320:180,fps=15", clip)
	office := ReadBack(t, clip, small)[0]
	ceiling, face := image.Rect(70, 5, 98, 38), image.Rect(49, 58, 56, 74)
	person := func(f *frame.Frame) bool { return near(Part(f, face), Part(office, face), 12) }
	hidden := func(f *frame.Frame) bool { return Detail(Part(f, ceiling)) < Detail(Part(office, ceiling))/3 }
	r := u.daemon(letInSettings)
	call, dashboard := r.call(), r.dashboard()
	dashboard.click("#stage", "Hide preview")

	dashboard.open("#phones").click("#phones", "Pair a camera")
	dashboard.shows("#pairing", "warns that the connection is not private")
	dashboard.photograph("pairing")
	link := evaluate[string](dashboard, `document.querySelector("#pairing-link").value`)
	if read := readCode(t, dashboard.canvas(`document.querySelector("#pairing-code")`).Image()); read != link {
		t.Errorf("the code says %q, and the link is %q", read, link)
	}
	name := string([]rune(nasty)[:36])
	phone := r.phoneBrowser(chromedp.Flag("use-file-for-fake-video-capture", clip)).pair(link, name)
	dashboard.shows("#toast", name+"” is paired as a camera")
	phone.click("#camera", "Start the camera")
	phone.plays("#preview", 320)
	dashboard.plays("#feeds video", 320)
	phone.shows("#status", "Sending the picture to the computer")
	dashboard.click("#phones", "Hide pictures")
	phone.shows("#status", "Nothing is sent until someone watches")

	dashboard.click("#feeds", "Put on air: "+name)
	r.await("it is on air", func(s api.State) bool { return s.Source == name })
	call.sees("the person, and not the office", func(f *frame.Frame) bool { return person(f) && hidden(f) })
	call.keeps("without the office", 5, hidden)
	r.run("set", "background.mode", "off")
	call.sees("the office", func(f *frame.Frame) bool { return near(f, office, 6) && !hidden(f) })
	dashboard.click("#phones", "Show pictures")
	dashboard.plays("#feeds video", 320)
	dashboard.photograph("dashboard")
	phone.photograph("camera")

	dashboard.click("#feeds", "Rotate: "+name)
	call.sees("it turned", func(f *frame.Frame) bool { return near(f, turned(office, 90), 10) })
	dashboard.until(`document.querySelector("#feeds video").dataset.rotate === "90"`)
	phone.shows("#rotated", "by 90°")
	phone.until(`document.querySelector("#preview").dataset.rotate === "90"`)
	phone.photograph("turned")
	r.run("phone", "set", name, "--rotate", "0")
	dashboard.click("#feeds", "Video off: "+name)
	call.sees("a card", saying("Camera off", ""))
	phone.until(`document.querySelector("#preview").srcObject === null`)
	dashboard.click("#feeds", "Video on: "+name)
	call.sees("the person", person)
	dashboard.click("#feeds", "Listen: "+name)
	phone.shows("#status", "the picture and the sound")
	dashboard.click("#feeds", "Mute: "+name)
	phone.shows("#status", "Sending the picture to")
	phone.shows("#muted", "This device is muted")
	phone.photograph("muted")
	phone.click("#camera", "Unmute")
	phone.shows("#status", "the picture and the sound")

	if r.phone(name).Feed.Codec != "H.264" && evaluate[bool](phone, `RTCRtpSender.getCapabilities("video").codecs.some((c) => c.mimeType === "video/H264")`) {
		t.Error("H.264 is not preferred")
	}
	r.run("set", "phone.codec", "vp8")
	dashboard.shows("#feeds", "320×180 VP8")
	call.sees("the person", person)

	dashboard.click("#call-bar", "Turn camera off")
	phone.shows("#status", "The computer has the camera off or hidden")
	dashboard.click("#feeds", "Put on air: "+name)
	call.sees("the person", person)
	dashboard.click("#feeds", "Take off air: "+name)
	r.await("no camera is on", func(s api.State) bool {
		return s.Settings["camera.source"] == "auto" && s.Settings["camera.enabled"] == false
	})
	dashboard.click("#feeds", "Put on air: "+name)
	call.sees("the person", person)

	// The page goes, and is opened again. It starts by itself.
	spare := phone.another()
	phone.do(chromedp.Navigate("about:blank"))
	call.sees("a card", noPhone)
	dashboard.shows("#feeds .player", "Not connected")
	phone = spare
	phone.front()
	phone.do(chromedp.Navigate(r.state().Phones.URL))
	call.sees("the person", person)

	// The computer goes away, and comes back at its port.
	r.run("set", "phone.port", r.state().Phones.URL[len("https://127.0.0.1:"):], "phone.enabled", "off")
	call.sees("a card", noPhone)
	phone.shows("#status", "Phones are switched off on the computer")
	r.run("set", "phone.enabled", "on")
	call.sees("the person", person)

	dashboard.click("#feeds", "Unpair: "+name)
	phone.shows("#status", "This device is not paired")
	phone.until(`document.querySelector("#preview").srcObject === null`)
	call.sees("a card", noPhone)
	dashboard.until(`!document.querySelector("#feeds li")`)
}

func TestThePhonesPageFlipsSharesAndSaysWhatIsMissing(t *testing.T) {
	r := newUser(t).daemon(letInSettings, "--set", "camera.source=phone:Laptop", "--set", "background.mode=color", "--set", "background.color=#0000bf")
	call := r.call()
	phone := r.phoneBrowser(chromedp.Flag("use-fake-device-for-media-stream", "device-count=2,fps=10")).pair(r.invite("camera"), "Laptop")
	blue := func(f *frame.Frame) bool { return IsFlat(Part(f, image.Rect(90, 0, 100, 10)), Bars[6]) }
	evaluate[bool](phone, `window.locks = []; navigator.wakeLock.request = new Proxy(navigator.wakeLock.request, {
		apply: async (...how) => (locks.unshift(await Reflect.apply(...how)), locks[0]),
	}); true`)
	phone.click("#camera", "Start the camera")
	call.sees("the effect", blue)
	phone.until(`locks[0]?.released === false`)
	phone.accessible("the camera")
	const track = `document.querySelector("#preview").srcObject?.getTracks()[0]`
	phone.until(`(window.back = ` + track + `)`)
	r.await("it has two cameras", func(s api.State) bool { return s.Phones.Devices[0].Feed != nil && s.Phones.Devices[0].Feed.Flips })
	r.run("phone", "set", "Laptop", "--facing", "front")
	phone.until(`back.readyState === "ended" && ` + track + `?.readyState === "live" && ` + track + `.label !== back.label`)
	phone.click("#camera", "Back camera")
	phone.until(track + `?.label === back.label`)

	phone.until(`(window.last = ` + track + `)`)
	phone.click("#camera", "Stop")
	call.sees("a card", noPhone)
	r.run("phone", "set", "Laptop", "--video", "on")
	phone.until(`last.readyState === "ended" && locks.every((lock) => lock.released)`)
	phone.click("#camera", "Share a screen")
	phone.shows("#status", "Sending the screen to the computer")
	r.await("it is on air", func(s api.State) bool { return s.Source == "Laptop" && s.Preset == "" })
	call.sees("the screen, with no effect", func(f *frame.Frame) bool { return !blue(f) && !noPhone(f) })
	phone.click("#camera", "Stop")

	const failing = `navigator.mediaDevices.getUserMedia = new Proxy(navigator.mediaDevices.getUserMedia, {
		apply: (real, devices, [wanted]) => wanted.%s ? Promise.reject(new DOMException("", "%s")) : real.call(devices, wanted),
	})`
	for _, c := range []struct{ script, says string }{
		{fmt.Sprintf(failing, "video", "NotAllowedError"), "This page may not use the camera"},
		{fmt.Sprintf(failing, "video", "NotReadableError"), "Another app may be using it"},
		{fmt.Sprintf(failing, "audio", "NotFoundError"), "no microphone that the browser can use. The picture goes without sound"},
		{`delete Navigator.prototype.wakeLock`, "will not keep the screen on"},
		{`delete Navigator.prototype.mediaDevices`, "lets no page use the camera"},
		{`delete window.RTCPeerConnection`, "has no WebRTC"},
	} {
		added := Must(chromedp.Call(phone.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: c.script + `; localStorage.started = "camera"`}))
		phone.do(chromedp.Reload())
		phone.shows("#problems", c.says)
		Must(chromedp.Call(phone.ctx, page.RemoveScriptToEvaluateOnNewDocument, page.RemoveScriptToEvaluateOnNewDocumentParams(added)))
	}
	phone.do(chromedp.Reload())
	call.sees("the camera", blue)
	Must(0, chromedp.FromContext(phone.ctx).Browser.Process().Kill())
	call.sees("a card", noPhone)
}

func TestABrowserIsTheViewer(t *testing.T) {
	r := newUser(t).daemon(letInSettings)
	pet, door := r.paired("camera", "Pet"), r.paired("camera", strings.Repeat("Door", 10))
	camera := pet.Send(clipOf(t, jitter.VP8, scene), false)
	door.Send(clipOf(t, jitter.VP8, Flat(small, Bars[3])), false)
	viewer := r.browser(chromedp.WindowSize(420, 860)).pair(r.invite("viewer"), "Sofa")
	video := func(id string) string { return `[data-device="` + id + `"] video` }
	viewer.plays(video(pet.ID), 320)
	viewer.plays(video(door.ID), 320)
	if s := r.state(); s.Phones.Viewers != "Sofa is watching over the network" || len(s.Watchers) > 0 || camera.Request().Sound {
		t.Errorf("%q, %v, %+v", s.Phones.Viewers, s.Watchers, camera.Request())
	}
	viewer.click("#feeds", "Listen: Pet")
	viewer.plays(video(pet.ID), 320)
	if !evaluate[bool](viewer, `(async (video) => {
		const sound = new AudioContext(), meter = sound.createAnalyser(), samples = new Float32Array(2048);
		sound.createMediaStreamSource(video.srcObject).connect(meter);
		while (!samples.some((sample) => sample > 0.1)) await new Promise((later) => setTimeout(later, 50)), meter.getFloatTimeDomainData(samples);
		return !video.muted && !video.paused;
	})(document.querySelector(%s))`, video(pet.ID)) {
		t.Error("the sound is not played")
	}
	viewer.click("#feeds", "Watch: Virtual Cam")
	viewer.plays(video("output"), 320)
	r.awaitSummary("Live: Sofa is watching")
	viewer.accessible("the viewer")
	viewer.photograph("viewer")

	camera.HangUp()
	viewer.shows(".player", "Not connected")
	pet.Send(clipOf(t, jitter.VP8, Flat(image.Pt(160, 90), Bars[5])), false)
	viewer.plays(video(pet.ID), 160)

	dashboard := r.dashboard()
	dashboard.open("#phones").click("#phones", "Put the grid on air")
	r.await("it is on air", func(s api.State) bool { return s.Source == "grid of phones" })
	dashboard.shows("#viewers", "Sofa is watching and listening over the network")
	dashboard.click("#feeds", "Use its microphone: Pet")
	r.awaitSetting("microphone.source", pet.Source())
	dashboard.photograph("grid")
	dashboard.do(chromedp.EmulateViewport(340, 800))
	dashboard.accessible("the phones in the dashboard")
	dashboard.click("#guests", "Unpair: Sofa")
	viewer.shows("#status", "This device is not paired")
	viewer.until(`!document.querySelector("#feeds video")`)
}
