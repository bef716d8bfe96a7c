package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// keepsTheCallInView checks that the preview and the call's buttons are whole and uncovered, with the settings scrolled to their end.
func (t tab) keepsTheCallInView() {
	t.Helper()
	if lost := evaluate[[]string](t, `(document.getElementById("panels").scrollTo(0, 1e6), [...document.querySelectorAll("#picture, #call-bar button, #tabs button")].filter((part) => {
		const box = part.getBoundingClientRect(), top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
		return box.top < 0 || box.bottom > innerHeight || box.right > innerWidth || box.height < 40 || !(part.contains(top) || part.id === "picture");
	}).map((part) => part.id))`); len(lost) > 0 {
		t.Error("out of view:", lost)
	}
}

func TestAFirstCallInEachBrowser(t *testing.T) {
	inEachBrowser(t, func(t *testing.T, dashboard func(*running, int, int) tab) {
		u := newUser(t)
		keys := u.keyboard()
		r := u.daemon("[self_view]\ngrid = 'off'\nhint = false\n")
		page := dashboard(r, 1366, 650)
		page.shows("#guide", "Can you see yourself?")
		page.shows("#panel-camera", "Demo picture")
		page.click("#guide", "Next")
		const visible = `[...document.querySelectorAll('.field[data-key^="background."]')].filter((f) => f.checkVisibility()).map((f) => f.dataset.key).join() === %s`
		page.until(visible, "background.mode,background.strength")
		page.shows(`[data-key="background.strength"] output`, "50%")
		page.click("#gallery", "Hills")
		page.until(visible, "background.mode,background.soften")
		page.keepsTheCallInView()
		page.click("#guide", "Next")
		page.shows("#panel-microphone", "Reduce noise")
		page.click("#guide", "Next")
		page.shows("#guide", "ticks itself off")
		page.photograph("guide")
		c := r.call()
		page.shows("#guide", "out.y4m has connected")
		page.click("#guide", "Done")
		r.awaitSetting("dashboard.guide", false)

		hills := c.sees("the hills", inFrontOf(builtIn("hills")))
		page.click("#stage", "Self-view")
		page.draws(pageCanvas, "a mirror", like(mirrored(hills)))
		at := evaluate[[]float64](page, `((box) => [box.x + 9, box.y + 9])(document.getElementById("compare").getBoundingClientRect())`)
		page.mouse(at, true)
		page.draws(pageCanvas, "the room", like(mirrored(scene)))
		c.keeps("the hills", 5, inFrontOf(builtIn("hills")))
		page.mouse(at, false)
		page.draws(pageCanvas, "the hills again", like(mirrored(hills)))

		// The text is still being typed when the card goes up.
		const text = "Back at 3, after the long meeting"
		page.open("#card-only").typeInto(control("playback.card_text"), text)
		page.click("#call-bar", "Away")
		card := c.sees("the card", lettered(t, text))
		page.draws(pageCanvas, "the card the right way round", func(f *frame.Frame) bool {
			straight, _ := Distance(f.Y, card.Y)
			backwards, _ := Distance(f.Y, mirrored(card).Y)
			return like(card)(f) && straight < backwards/2
		})
		page.shows("#call-bar", "Unmute")
		page.photograph("away")
		page.click("#call-bar", "I'm back")
		c.sees("the hills", inFrontOf(builtIn("hills")))
		r.awaitMuted(false)
		page.click("#call-bar", "Present")
		r.awaitSummary("Live: out.y4m and your preview are watching your screen")
		page.until(`document.getElementById("compare").disabled`)
		page.click("#call-bar", "Stop presenting")
		c.sees("the hills", inFrontOf(builtIn("hills")))

		page.open("#hotkey-help").shows("#hotkey-help", "whichever window is in front")
		page.click("#panel-settings", "Set keys: Mute or unmute")
		page.pressWithCtrlAlt("m")
		page.shows(control("hotkeys.mute"), "Ready")
		keys.tap(keyCtrl, keyAlt, keyM)
		page.shows("#call-bar", "Unmute")

		inbox := NewInbox(t, nil)
		page.open("#hooks").click("#panel-settings", "Add a light")
		page.click("#light-dialog", "Another webhook")
		page.typeInto("#light-field-url", inbox.URL+"/{{state}}\r")
		page.shows("#hooks", "The test sent busy: 200 OK")
		page.photograph("light")
		page.click("#hooks", "Remove My light")
		Eventually(t, "the light is off", func() bool { return strings.HasSuffix(inbox.Paths(), "busy idle") })
	})
}

func TestTheCallStaysInViewOnAPhone(t *testing.T) {
	inEachBrowser(t, func(t *testing.T, dashboard func(*running, int, int) tab) {
		u := newUser(t)
		page := dashboard(u.daemon(""), 360, 700)
		for _, section := range []string{"Camera", "Look", "Microphone", "Media", "Settings"} {
			page.click("#tabs", section)
			page.photograph("phone-" + section)
			page.keepsTheCallInView()
		}
		page.open("#hotkey-help").shows("#hotkey-help", "does not let apps set hot keys")
		page.shows(control("hotkeys.talk"), "virtualcam talk off")
		u.run("play", u.clip("a.mp4", 5))
		page.shows("#air", "File on air")
		page.keepsTheCallInView()
	})
}

func TestALightIsSetUpWithoutItsKeyComingBack(t *testing.T) {
	u := newUser(t)
	const key = "a-long-secret"
	var red sync.Map
	var broken atomic.Bool
	bridge := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if broken.Load() {
			w.WriteHeader(http.StatusForbidden)
		} else {
			services(&red, key).ServeHTTP(w, r)
		}
	}))
	bridge.Config.ErrorLog = log.New(io.Discard, "", 0)
	bridge.StartTLS()
	t.Cleanup(bridge.Close)
	broker := NewMosquitto(t)
	r := u.daemon("")
	page := r.dashboard().open("#hooks")

	page.click("#panel-settings", "Add a light")
	page.click("#light-dialog", "Philips Hue")
	page.typeInto("#light-field-address", strings.TrimPrefix(bridge.URL, "https://"))
	page.typeInto("#light-field-light", "3f-a\r")
	page.shows("#light-problem", "“Application key” is missing")
	page.accessible("the form")
	page.typeInto("#light-field-key", key+"\r")
	page.shows("#hooks pre", "its certificate is not trusted")
	page.click("#hooks", "Trust the certificate of Philips Hue")
	page.shows("#hooks pre", "The test sent busy: 200 OK")
	page.accessible("the list of lights")

	page.click("#hooks", "Edit Philips Hue")
	page.until(`document.getElementById("light-field-light")?.value === "3f-a" && document.getElementById("light-field-key").value === ""`)
	page.typeInto("#light-field-address", "127.0.0.1:9\r")
	page.shows("#light-problem", "“Application key” must be entered again")
	page.typeInto("#light-field-address", bridge.URL)
	page.typeInto("#light-field-name", nasty+"\r")
	page.shows("#hooks", nasty)
	page.shows("#hooks pre", "The test sent busy: 200 OK")

	// The result of that test goes once the light has failed.
	broken.Store(true)
	r.call()
	page.shows("#hooks", "The light refused")
	page.until(`document.querySelector("#hooks pre").textContent === ""`)

	page.click("#panel-settings", "Add a light")
	page.click("#light-dialog", "MQTT")
	page.typeInto("#light-field-broker", broker.URL)
	page.typeInto("#light-field-username", BrokerUser)
	page.typeInto("#light-field-topic", "door")
	page.typeInto("#light-field-password", BrokerPassword+"\r")
	broker.Await("door/state", "busy")
	var told strings.Builder
	for _, route := range []string{"/state", "/log", "/hooks?name=MQTT", "/hooks?name=" + url.QueryEscape(nasty)} {
		told.Write(ask(r.request("GET", route, "")).body)
	}
	if all := told.String() + u.settingsText(); strings.Contains(all, key) || strings.Contains(all, BrokerPassword) || !strings.Contains(all, "3f-a") {
		t.Error(all)
	}
	page.click("#hooks", "Remove MQTT")
	broker.Await("door/state", "idle")
	page.click("#hooks", "Remove "+nasty)
	Eventually(t, "the keys are gone", func() bool { return Must(filepath.Glob(u.dir+"/.config/virtualcam/keys/*")) == nil })
	if text := u.settingsText(); text != handWritten {
		t.Error(text)
	}
}

func TestTheDashboardForgetsWhatIsNoLongerWrong(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	page := r.dashboard()
	WriteFile(t, u.settingsFile(), handWritten+"zoom = 9\n")
	page.shows("#troubles", "camera.zoom cannot be 9")
	page.click("#panel-look", "Color")
	page.shows(".problem", "fix that first")
	WriteFile(t, u.settingsFile(), handWritten)
	page.until(`![...document.querySelectorAll(".problem")].some((problem) => problem.textContent)`)

	site := NewInbox(t, http.NotFound)
	page.click("#gallery", "Hills")
	r.awaitSetting("background.mode", "image")
	page.open(control("background.file")).typeInto(control("background.file"), WriteFile(t, u.dir+"/notes.png", "words")+"\r")
	page.shows(".problem", "“Background file or web address”: ")
	page.typeInto(control("background.file"), site.URL+"/mistyped.jpg\r")
	page.shows("#troubles", "404 Not Found")
	page.until(`!document.querySelector('#gallery [aria-pressed="true"]') && !document.getElementById("gallery").innerText.includes("mistyped")`)

	own := flatPicture(t, u.dir+"/own.png", Bars[5])
	page.typeInto(control("background.file"), own+"\r")
	page.click("#gallery", "Remove own.png from the list")
	page.shows("#toast", "choose another background first")
	page.click("#gallery", "Dusk")
	r.awaitSetting("background.file", []string{"builtin:dusk"})
	page.click("#gallery", "Remove own.png from the list")
	page.until(`!document.getElementById("gallery").innerText.includes("own.png")`)
	if _, err := os.Stat(own); err != nil || strings.Contains(fmt.Sprint(r.state().Recent), "mistyped") {
		t.Error(err, r.state().Recent)
	}
}
