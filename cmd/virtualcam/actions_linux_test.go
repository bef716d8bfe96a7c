package main

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/source/screen/screentest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// is checks whether the user is away and muted, and what stands in for the camera.
func (r *running) is(when string, away, muted bool, air string) {
	r.Helper()
	if s := r.state(); s.SteppedAway != away || s.Microphone.Muted != muted || s.Air.Kind != air {
		r.Fatalf("%s: away is %v, muted is %v, and %q is on air", when, s.SteppedAway, s.Microphone.Muted, s.Air.Kind)
	}
}

func TestAwayReturnsToHowThingsWere(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c := r.call()
	c.sees("the blur", blurred)
	u.run("away")
	r.is("away", true, true, api.AirCard)
	c.sees("the card", lettered(t, "Be right back"))
	u.run("set", "playback.card_text", "Tea")
	c.sees("the card's new text", lettered(t, "Tea"))
	u.run("away", "on")
	u.run("away")
	r.is("back", false, false, "")
	c.sees("the blur", blurred)

	for _, c := range []struct {
		before, meanwhile string
		muted             bool
		air               string
	}{
		{"mute on", "", true, ""},
		{"freeze", "", false, api.AirFreeze},
		{"brb Lunch", "", false, api.AirCard},
		{"", "mute on", true, ""}, // A mute that the user has asked for lasts.
		{"", "stop", true, ""},
		{"", "camera off", true, ""},
		{"", "talk on,talk off", false, ""},
		{"", "mute off,away", false, ""},
	} {
		run := func(commands string) {
			for command := range strings.SplitSeq(commands, ",") {
				if command != "" {
					u.run(strings.Fields(command)...)
				}
			}
		}
		r.await("the camera gives a picture", func(s api.State) bool { return s.ShowsCamera })
		run(c.before + ",away on," + c.meanwhile + ",away off")
		r.is(c.before+" / "+c.meanwhile, false, c.muted, c.air)
		run("stop,set camera.enabled true microphone.muted false")
	}

	u.run("play", u.clip("a.mp4", slices.Repeat([]int{5}, 29)...))
	c.sees("the file", flat(5))
	u.run("away")
	c.sees("the card", lettered(t, "Tea"))
	u.run("away")
	c.sees("the file again", flat(5))
	u.run("away")
	u.run("stop")
	Eventually(t, "the file that was held is closed", func() bool { return len(r.decoders()) == 0 })
}

func TestAwayOutlastsACrashAndTalkingDoesNot(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	u.run("away")
	u.run("talk", "on")
	r.is("talking", true, false, api.AirCard)
	r.crash()
	r = u.again()
	r.is("after the crash", true, true, api.AirCard)
	u.run("away")
	r.is("back", false, false, "")

	u.run("brb")
	u.run("away")
	r.cutPower()
	r = u.again()
	u.run("away")
	r.is("back at the earlier card", false, false, api.AirCard)
}

func TestPushToTalkIsHeardOnlyWhileItIsHeld(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(untouched)
	app := s.listen(1)
	sound := func(heard []float32) bool { return !silence(heard) }
	app.Until("the voice", stretch, sound)
	s.run("talk", "off")
	app.Until("silence", stretch, silence)
	muted := s.settingsText()
	if said := s.run("talk", "on"); said != "Microphone on" {
		t.Error(said)
	}
	app.Until("the voice", stretch, sound)
	s.run("talk", "off")
	app.Until("silence", stretch, silence)
	if s.settingsText() != muted {
		t.Error("push to talk has written the settings")
	}
	s.run("talk", "on")
	s.run("mute")
	r.is("a mute during the talk", false, true, "")
}

func TestPresentingReturnsToTheEarlierBackground(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "DISPLAY="+screentest.Start(t).Display)
	const work = "[profiles.work]\nbackground = {mode = 'image', file = 'builtin:dusk'}\n"
	r := u.daemon(work + "[profiles.home]\nbackground.mode = 'color'\n")
	c := r.call()
	c.neverSeesTheRoom()
	if said := u.run("profile", "next"); said != "Profile: work" {
		t.Error(said)
	}
	for _, back := range [][]string{{"present"}, {"toggle", "--unsaved", "background.mode"}} {
		u.run("present")
		r.awaitSummary("Live: out.y4m is watching your screen")
		u.run(back...)
		c.sees("dusk", inFrontOf(builtIn("dusk")))
	}
	u.run("present")
	c.hangUp()
	r.quit()
	r = u.again()
	u.run("present", "off")
	r.awaitSetting("background.mode", "image")
	if said := u.run("profile", "next") + u.run("profile", "next"); said != "Profile: homeProfile: work" || !strings.Contains(u.settingsText(), work) {
		t.Error(said, u.settingsText())
	}
}

func TestAFileWaitsForTheCallAndNotForThePreview(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	page := r.dashboard()
	u.run("play", u.clip("a.mp4", 5, 2, 2, 2))
	page.shows("#air", "It plays once your call app connects")
	page.draws(pageCanvas, "its first picture", like(Flat(small, Bars[5])))
	r.await("the preview has had many frames", func(api.State) bool {
		sent := 0
		for _, second := range decoded[api.Stats](ask(r.request(http.MethodGet, "/stats", "")).body).Seconds {
			sent += second.Sent
		}
		return sent > 45
	})
	if air := r.state().Air; !air.Waiting || air.Position != 0 {
		t.Errorf("%+v", air)
	}
	c := r.call()
	c.sees("its start", flat(5))
	c.sees("the rest", flat(2))
}
