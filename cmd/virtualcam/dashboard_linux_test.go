package main

import (
	"fmt"
	"image"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const pageCanvas = `document.getElementById("picture")`

// like allows for JPEG.
func like(want *frame.Frame) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool {
		off, _ := Distance(f.Y, want.Y)
		return off < 5
	}
}

func mirrored(f *frame.Frame) *frame.Frame {
	out, _, _ := frame.Fit{Mirror: true}.Apply(frame.NewPool(1), Copy(f))
	return out
}

func TestTheDashboardChangesTheBackground(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c, page := r.call(), r.dashboard()
	page.draws(pageCanvas, "the blur", like(c.sees("the blur", blurred)))
	page.until(`location.href === %s`, r.Address+"/")

	page.click("#gallery", "Hills")
	page.draws(pageCanvas, "the hills", like(c.sees("the hills", inFrontOf(builtIn("hills")))))
	// The second click is refused before the first is answered. Only a change from elsewhere ends its complaint.
	evaluate[bool](page, `["off", "video"].map((mode) => document.querySelector("[id='background.mode'] [data-value=" + mode + "]").click()) && true`)
	c.sees("the room", bare)
	page.shows(`#panel-look [aria-pressed="true"]`, "My room")
	page.shows(".problem", "There is no video yet")
	u.run("set", "background.mode", "blur")
	page.until(`document.getElementById("background.mode-problem").textContent === ""`)
	page.click("#panel-look", "Picture")
	c.sees("the hills", inFrontOf(builtIn("hills")))
	page.click("#panel-look", "Video")
	page.shows(".problem", "There is no video yet")

	video := u.dir + "/waves.mkv"
	Encode(t, []*frame.Frame{Flat(small, Bars[2]), Flat(small, Bars[2])}, "-c:v", "ffv1", video)
	page.drop(WriteFile(t, u.dir+"/notes.txt", "words"), flatPicture(t, u.dir+"/"+nasty+".png", Bars[5]), video)
	page.shows("#toast", "“notes.txt” was not added")
	page.shows("#gallery", "waves.mkv")
	page.until(`document.getElementById("background.mode-problem").textContent === ""`)
	c.keeps("the hills", 2, inFrontOf(builtIn("hills")))
	page.click("#gallery", nasty+".png")
	c.sees("the dropped picture", before(Bars[5]))
	page.shows(`#gallery [aria-pressed="true"]`, nasty)
	page.click("#panel-look", "Video")
	c.sees("the dropped video", before(Bars[2]))
	page.click("#gallery", "Delete "+nasty+".png")
	page.until(`document.querySelectorAll("#gallery img").length === 10 && [...document.images].every((image) => image.naturalWidth)`)

	u.run("set", "background.mode", "color")
	page.shows(`#panel-look [aria-pressed="true"]`, "Color")
	if file := string(Must(os.ReadFile(u.settingsFile()))); !strings.HasPrefix(file, handWritten) {
		t.Error(file)
	}
	page.shows("#to-do", "v4l2loopback is not installed")
	page.open("#checks").shows("#checks", "v4l2loopback is not installed")
	page.open("#log").shows("#log", "settings applied")
	page.until(`Number(document.querySelector("#rate strong").innerText) > 0 && /Mask (?!0\.0)/.test(document.getElementById("time").innerText)`)
}

func TestTheSelfViewNeverReachesTheCall(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nmode = 'off'\n[self_view]\ngrid = 'off'\n")
	c, page := r.call(), r.dashboard()
	c.sees("the room", bare)
	page.click("#stage", "Self-view")
	page.draws(pageCanvas, "a mirror", like(mirrored(scene)))

	page.open(control("self_view.grid"))
	page.click(control("self_view.grid"), "Center")
	hasCross := func(over *frame.Frame) func(*frame.Frame) bool {
		line := image.Rect(0, small.Y/2, small.X, small.Y/2+1)
		return func(f *frame.Frame) bool {
			off, _ := Distance(f.Crop(line).Y, over.Crop(line).Y)
			return off > 20 && like(over)(f)
		}
	}
	page.draws(pageCanvas, "the grid", hasCross(mirrored(scene)))
	c.keeps("the room", 5, bare)
	page.typeInto(`[id="self_view.blur"]`, " ")
	page.draws(pageCanvas, "a blur", func(f *frame.Frame) bool { return Detail(Part(f, image.Rect(52, 20, 62, 44))) < 3 })
	c.keeps("the room", 5, bare)
	page.click("#stage", "What they see")
	page.draws(pageCanvas, "the room", like(scene))

	page.open(control("output.grid")).click(control("output.grid"), "Center")
	c.sees("the grid", hasCross(scene))

	// The person sits at the left of what the other side sees, so a mirror has them at the right.
	aside := Flat(small, Bars[2])
	aside.Crop(image.Rect(0, 0, small.X-70, small.Y)).Scale(scene.Crop(image.Rect(70, 0, small.X, small.Y)))
	Encode(t, []*frame.Frame{aside}, u.dir+"/aside.y4m")
	page.click("#stage", "Self-view")
	for _, mirror := range []string{"false", "true"} {
		u.run("set", "camera.source", "aside.y4m", "camera.mirror", mirror)
		r.await("the hint is of this picture", func(s api.State) bool { return (s.Framing == "right") == (mirror == "true") && s.Framing != "" })
		page.until(`document.getElementById("hint").textContent === "Move a little to your left"`)
	}
}

func TestOnlyAPreviewThatCanBeSeenKeepsTheCameraOn(t *testing.T) {
	r := newUser(t).daemon("[background]\nmode = 'off'\n")
	watched := func(want bool) {
		t.Helper()
		r.await(fmt.Sprint("the camera's being on is ", want), func(s api.State) bool { return (len(s.Watchers) == 1) == want && (s.Source != "") == want })
	}
	page := r.dashboard()
	watched(true)
	other := page.another()
	watched(false)
	page.front()
	watched(true)
	page.click("#stage", "Hide preview")
	watched(false)
	page.click("#stage", "Show preview")

	page.click("#stage", "Float self-view")
	const floating = `documentPictureInPicture.window?.document.querySelector("canvas")`
	page.draws(floating, "a floating mirror", func(f *frame.Frame) bool { return !like(scene)(f) && Detail(Part(f, image.Rect(4, 6, 20, 30))) > 5 })
	other.front()
	r.run("set", "self_view.grid", "off", "background.mode", "color", "background.color", "red")
	page.draws(floating, "a change, behind another tab", func(f *frame.Frame) bool {
		r, g, _, _ := f.Image().At(20, 20).RGBA()
		return r > 0xf000 && g < 0x1000
	})
	evaluate[bool](page, `documentPictureInPicture.window.close() ?? true`)
	watched(false)
}

func TestEachSettingHasAControlThatWorksByKeyboard(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=twins")
	r := u.daemon("")
	page := r.dashboard()
	for _, d := range config.Describe() {
		if config.SwitchIndex(d.Key) < 0 { // Those two are buttons under the preview.
			page.until(`document.querySelector(%s)?.textContent.includes(%s)`, `[role=tabpanel] .field[data-key="`+d.Key+`"]`, d.Label)
		}
	}
	page.typeInto(`[id="background.strength"]`, kb.ArrowRight+kb.ArrowRight)
	r.awaitSetting("background.strength", 0.6)
	page.click("#panel-look", "Picture")
	r.awaitSetting("background.mode", "image")
	page.open(control("background.file")).typeInto(control("background.file"), "builtin:dusk")
	page.do(chromedp.KeyEvent("\r", chromedp.KeyModifiers(chromedp.ModifierShift)), chromedp.KeyEvent("builtin:hills\r"))
	r.awaitSetting("background.file", []string{"builtin:dusk", "builtin:hills"})

	page.typeInto("#tab-look", kb.ArrowLeft+"\t\t\t\r")
	r.await("the second camera is chosen", func(s api.State) bool { return s.Cameras[1].Selected })
	page.shows(`#panel-camera [aria-pressed="true"]`, nasty+" (2)")
	page.open(control("camera.mirror")).typeInto(`[id="camera.mirror"]`, " ")
	r.awaitSetting("camera.mirror", true)

	page.open(control("output.width"))
	page.typeInto(`[id="output.width"]`, "333\r")
	page.shows(".problem", `“Width” cannot be "333"; it takes an even number`)
	page.until(`document.activeElement.value === "333" && document.activeElement.ariaInvalid === "true"`)
	page.typeInto(`[id="output.width"]`, "334\r")
	r.awaitSetting("output.width", 334)

	const name = `<img src=x onerror=alert(1)>"/?#`
	page.open("#profile")
	page.typeInto("#profile input", name+"\r")
	page.click("#profile", name)
	r.awaitSetting("profile", name)
	page.typeInto("#profile input", "None\r")
	page.shows("#toast", "means using no profile")
	page.click("#profile", "Delete "+name)
	r.awaitSetting("profile", "")
	page.until(`document.activeElement.matches("#profile input")`) // the focus is not lost with the button
	page.open("#autostart").typeInto("#autostart", " ")
	r.await("it starts at login", func(s api.State) bool { return s.Autostart })
	page.click("#call-bar", "Turn camera off")
	page.shows("#summary", "Camera off")

	u.run("quit")
	page.shows("#closed", "Virtual Cam is not running")
	_ = r.process.Wait()
}

func TestThePageIsAccessibleInLightAndDarkAtAnyWidth(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=twins")
	flatPicture(t, u.dir+"/.local/share/virtualcam/backgrounds/"+strings.Repeat("long", 30)+".png", Bars[5])
	page := u.daemon("[profiles.work]\n[background]\nmode = 'image'\nfile = '" + strings.Repeat("absent", 30) + "'\n").dashboard()
	page.shows("#troubles", "The background does not play")
	page.shows("#to-do", "Kernel module")
	evaluate[bool](page, `document.querySelectorAll("details").forEach((group) => (group.open = true)), true`)
	for scheme, width := range map[string]int64{"light": 1300, "dark": 340} {
		page.do(chromedp.EmulateViewport(width, 800))
		Must(chromedp.Call(page.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		}))
		for _, name := range evaluate[[]string](page, `[...document.querySelectorAll("[role=tab]")].map((tab) => tab.innerText)`) {
			page.click("#tabs", name)
			page.accessible(scheme + ", " + name)
			page.photograph(scheme + "-" + name)
		}
	}
}

func TestAWebPageGetsNothing(t *testing.T) {
	r := newUser(t).daemon("")
	page := r.browser()
	page.do(chromedp.Navigate(r.Address))
	page.shows("#closed", "needs a new link")
	page.do(chromedp.Navigate(r.Address+"/icon.svg"), chromedp.Navigate(r.URL))
	page.shows("#call-bar", "Away")

	// It is on this machine too, which browsers trust most, and it has even got hold of the token.
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<body></body>") }))
	t.Cleanup(site.Close)
	page.do(chromedp.Navigate(site.URL))
	r.awaitSummary("Idle: nothing is watching")
	got := evaluate[[]string](page, `(async (root, token, link) => {
		const headers = {Authorization: "Bearer " + token};
		const load = (tag, src) => new Promise((onload, onerror) => document.body.append(Object.assign(document.createElement(tag), {src, onload, onerror})));
		await fetch(root + "/settings/camera.enabled/toggle", {method: "POST", mode: "no-cors", headers}).catch(() => {});
		await load("iframe", link);
		const tries = await Promise.allSettled([
			fetch(root + "/version"), fetch(root + "/state", {headers}), load("img", root + "/preview"),
			fetch(root + "/settings", {method: "PATCH", headers, body: '{"background.mode": "off"}'}),
		]);
		return tries.map(({status}) => status);
	})(%s, %s, %s)`, r.Address+api.Root, r.Token, r.URL)
	if fmt.Sprint(got) != "[rejected rejected rejected rejected]" || len(r.state().Watchers) > 0 || string(Must(os.ReadFile(r.settingsFile()))) != handWritten {
		t.Error(got, r.state().Summary)
	}

	page.do(chromedp.Navigate(r.Address + "/#token=wrong"))
	page.shows("#call-bar", "Away")
}

func TestThePagesParsersOnRandomStreams(t *testing.T) {
	r := newUser(t).daemon("")
	page := r.browser()
	page.do(chromedp.Navigate(r.Address))
	for _, script := range []string{"parts.js", "events.js"} {
		if fault := evaluate[string](page, string(Must(os.ReadFile("testdata/"+script)))); fault != "" {
			t.Error(script, fault)
		}
	}
}
