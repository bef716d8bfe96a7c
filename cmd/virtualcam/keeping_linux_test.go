package main

import (
	"context"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Nothing that the user has kept may go as a side effect.

func there(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func TestALongHistoryOutlastsAFailedSave(t *testing.T) {
	u := newUser(t)
	history := "{\"version\":1}\n"
	for _, days := range []int{900, 200, 1} {
		history += fmt.Sprintf("{\"app\":\"day %d\",\"kind\":\"camera\",\"start\":%q,\"end\":%[2]q}\n", days, time.Now().AddDate(0, 0, -days).UTC().Format(time.RFC3339))
	}
	path := WriteFile(t, u.dir+"/.local/state/virtualcam/history.jsonl", history)
	whole := func(when string) {
		t.Helper()
		if got := string(Must(os.ReadFile(path))); got != history {
			t.Fatalf("%s, the history is:\n%s", when, got)
		}
	}
	WriteFile(t, u.settingsFile(), "")
	u.again().quit()
	whole("after a first start with an empty file")

	const kept = "[history]\nkeep_days = 1000\n"
	Must(0, os.Remove(u.dir+"/.local/state/virtualcam/limits.json"))
	r := u.daemon(kept)
	for _, cutOff := range []string{"[history]\nkeep_days = 10", ""} {
		WriteFile(t, u.settingsFile(), handWritten+cutOff)
		u.log.Await(t, "history.keep_days stays at 1000, since you have not chosen "+map[bool]string{true: "90", false: "10"}[cutOff == ""])
		whole("with the file cut off")
	}
	r.quit()
	Must(0, os.Remove(u.settingsFile()))
	r = u.again()
	u.run("set", "camera.mirror", "true")
	if u.run("get", "history.keep_days") != "1000" {
		t.Error("a new file has the default in it")
	}
	u.run("set", "history.keep_days", "1")
	u.log.Await(t, "history.keep_days is lowered to 1 in 10 minutes")
	r.quit()
	whole("after a slip of the finger")
}

func TestTheCapSparesStillsThatAreUsedOrRenamed(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[stills]\nevery = 1\nmax_count = 4\n")
	c := r.call()
	Eventually(t, "there are three", func() bool { return len(u.library(api.KindStill)) >= 3 })
	c.hangUp()
	r.awaitSummary("Idle: nothing is watching")
	stills := u.library(api.KindStill)
	slices.Reverse(stills)
	u.run("set", "background.mode", "image", "background.file", stills[0].File)
	renamed := decoded[api.LibraryItem](ask(r.request("PATCH", "/library/"+stills[1].ID, `{"name": "Keeper"}`)).body)
	r.call()
	Eventually(t, "the next oldest has made room", func() bool { return !there(stills[2].File) })
	if !there(stills[0].File) || !there(renamed.File) {
		t.Error(u.run("library"))
	}
}

func TestNoFileThatAnySettingUsesIsDeleted(t *testing.T) {
	u := newUser(t)
	folder := u.dir + "/.local/share/virtualcam/backgrounds/"
	for _, name := range []string{"plain", "away", "saved", "now", "left over"} {
		flatPicture(t, folder+name+".png", color.White)
	}
	r := u.daemon(strings.ReplaceAll(`[background]
mode = "image"
file = "@plain.png"
[profiles.Work]
background = {mode = "image", file = "@saved.png"}
[profiles.Home]
background = {mode = "blur", file = "@left over.png", away_file = "@away.png"}
`, "@", folder))
	u.run("profile", "use", "Work")
	u.run("set", "background.file", folder+"now.png")
	for _, item := range decoded[api.Backgrounds](ask(r.request("GET", "/backgrounds", "")).body).Backgrounds {
		if says, used := map[string]string{"plain.png": "“No profile”", "away.png": "“Home”", "saved.png": "as it was saved", "now.png": "is in use"}[item.Name]; used {
			r.refuses(says, "DELETE", "/backgrounds/"+item.ID, "")
		} else {
			ask(r.request("DELETE", "/backgrounds/"+item.ID, ""))
		}
	}
	if left := Must(filepath.Glob(folder + "*")); len(left) != 4 || there(folder+"left over.png") {
		t.Error(left)
	}
}

const workProfile = "[background]\nmode = 'off'\n[profiles.Work]\nbackground.mode = 'image'\nbackground.file = 'builtin:dusk' # mine\n"

func (r *running) savedBackground(profile string) string {
	for _, p := range r.state().Profiles {
		if p.Name == profile {
			return fmt.Sprint(p.Values["background.file"])
		}
	}
	return ""
}

func TestTheTrayAndTheDashboardLeaveASavedProfileAlone(t *testing.T) {
	u := newUser(t)
	p := u.desktop().host()
	r := u.daemon(workProfile)
	p.choose("Look > Profile: Work")
	page := r.dashboard()
	page.click("#gallery", "Hills")
	page.shows("#profile-bar", "Work (changed)")
	p.shows("Look > Profile: Work (changed) ✓")
	page.accessible("a changed profile")
	page.photograph("profile")
	page.click("#profile-bar", "Save as…")
	page.do(chromedp.KeyEvent("Evening\r"))
	r.awaitSetting("profile", "Evening")
	if r.savedBackground("Work") != "[builtin:dusk]" || r.savedBackground("Evening") != "[builtin:hills]" || strings.Contains(u.settingsText(), "[unsaved]") {
		t.Error(u.settingsText())
	}

	p.choose("Background > Aurora")
	p.click("Look > Profile: Undo changes")
	r.awaitSetting("background.file", []string{"builtin:hills"})
	p.choose("Background > Aurora")
	p.click("Look > Profile: Save changes")
	p.shows("Look > Profile: Evening ✓")
	page.open("#gallery")
	page.click("#gallery", "Dusk")
	page.shows("#profile-bar", "Evening (changed)")
	r.quit()
	r = u.again()
	if r.savedBackground("Evening") != "[builtin:aurora]" || u.run("get", "background.file") != "builtin:dusk" {
		t.Error(u.settingsText())
	}
}

func TestSetSaysThatItChangesAProfileAndRevertUndoesThat(t *testing.T) {
	u := newUser(t)
	r := u.daemon(workProfile)
	u.run("profile", "use", "work")
	before := u.settingsText()
	for range 2 { // with the daemon, and without
		said := u.says("set", "background.file", "builtin:hills")
		if !strings.Contains(said, `changed the saved profile "Work"`) || !strings.Contains(u.settingsText(), `background.file = "builtin:hills" # mine`) {
			t.Error(said, u.settingsText())
		}
		u.run("set", "background.file", "builtin:slats")
		if said := u.says("set", "--unsaved", "background.mode", "blur"); said != "" || !strings.Contains(u.settingsText(), "mode = 'image'") || u.run("get", "background.mode") != "blur" {
			t.Error(said, u.settingsText())
		}
		u.run("profile", "revert")
		if u.settingsText() != strings.Replace(before, "'builtin:dusk'", `"builtin:dusk"`, 1) {
			t.Error(u.settingsText())
		}
		if r.process.ProcessState == nil {
			r.quit()
		}
	}
}

func TestDeletingTheProfileInUseDoesNotShowTheRoom(t *testing.T) {
	u := newUser(t)
	r := u.daemon(workProfile)
	u.run("profile", "use", "work")
	c := r.call()
	c.neverSeesTheRoom()
	u.run("profile", "delete", "work")
	c.sees("the profile's background", inFrontOf(builtIn("dusk")))
	c.keeps("the profile's background", 5, inFrontOf(builtIn("dusk")))
	c.each.Store(nil)
	u.run("profile", "revert")
	c.sees("the room, when asked for", bare)
}

func TestASourceFromAFlagIsNotSavedAndOutlastsAProfile(t *testing.T) {
	u := newUser(t)
	flatPicture(t, u.dir+"/red.png", Bars[5])
	r := u.daemon("[background]\nmode = 'off'\n[profiles.Demo]\ncamera.source = 'demo'\n", "--input", "red.png")
	c := r.call()
	c.neverSeesThePerson()
	for _, command := range []string{"save Desk", "use Desk", "use none"} {
		u.run(append([]string{"profile"}, strings.Fields(command)...)...)
	}
	c.sees("the flag's source", flat(5))
	c.keeps("the flag's source", 5, flat(5))
	if strings.Contains(u.settingsText(), "red.png") {
		t.Error(u.settingsText())
	}
	c.each.Store(nil)
	u.run("profile", "use", "Demo")
	r.awaitSetting("camera.source", "demo")
	u.run("profile", "use", "none")
	r.awaitSetting("camera.source", u.dir+"/red.png")
}

func TestTheOutputOverwritesNoFileUnasked(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	precious := WriteFile(t, u.dir+"/precious.y4m", "kept")
	kept := func() bool { return string(Must(os.ReadFile(precious))) == "kept" }
	u.fails("add --yes", "set", "output.device", precious)
	WriteFile(t, u.settingsFile(), strings.Replace(handWritten, "out.y4m", "precious.y4m", 1))
	r.awaitTrouble("output", "is not overwritten")
	if !kept() {
		t.Fatal("it is overwritten")
	}
	WriteFile(t, u.settingsFile(), handWritten)
	r.await("all is well", func(s api.State) bool { return len(s.Troubles) == 0 })

	page := r.dashboard() // which agrees to whatever it is asked
	page.open(control("output.device"))
	page.typeInto(`[id="output.device"]`, precious+"\r")
	Eventually(t, "it is written", func() bool { return !kept() })
	u.run("set", "output.device", "auto")
	if s := r.state(); s.Output.Path != "" || slices.ContainsFunc(s.Watchers, func(w api.Watcher) bool { return w.Kind == api.WatcherStream }) {
		t.Errorf("it goes on writing: %+v", s.Output)
	}
}

func TestADamagedNoteOfHiddenDevicesIsKeptAndToldOf(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	const damaged = `{"version": 1, "taken": [{"kind": "spea`
	WriteFile(t, s.dir+"/.local/state/virtualcam/hidden.json", damaged)
	s.daemon("").awaitTrouble("devices", "hidden-damaged.json")
	if kept := string(Must(os.ReadFile(s.dir + "/.local/state/virtualcam/hidden-damaged.json"))); kept != damaged {
		t.Error(kept)
	}
}

func TestALoopIsMadeThoughItsPageIsReloaded(t *testing.T) {
	u := newUser(t)
	const folder = ".local/share/virtualcam/library/files/"
	Must(0, os.MkdirAll(u.dir+"/"+folder, 0o700))
	u.clip(folder+"talk.mp4", 5, 5)
	// The work waits for as long as the gate is there.
	gate := u.dir + "/gate"
	Must(0, os.Chmod(WriteFile(t, u.dir+"/bin/ffprobe", fmt.Sprintf("#!/bin/sh\nwhile [ -e %s ]; do sleep 0.05; done\nexec %s \"$@\"\n", gate, Program(t, "ffprobe"))), 0o755))
	u.env = append(u.env, "PATH="+u.dir+"/bin:"+os.Getenv("PATH"))
	r := u.daemon("")
	for _, cancelled := range []bool{true, false} {
		WriteFile(t, gate, "")
		ctx, leave := context.WithCancel(t.Context())
		go ask(r.request("POST", "/library/"+u.library(api.KindFile)[0].ID+"/loop", "").WithContext(ctx))
		r.await("it has begun", func(s api.State) bool { return s.Looping == "talk.mp4" })
		leave()
		if cancelled {
			ask(r.request("DELETE", "/loop", ""))
		} else {
			Must(0, os.Remove(gate))
		}
		r.await("it is over", func(s api.State) bool { return s.Looping == "" })
		if loops := u.library(api.KindRecording); (len(loops) == 0) != cancelled || len(r.state().Troubles) > 0 {
			t.Errorf("cancelled: %v, with %v and %v", cancelled, loops, r.state().Troubles)
		}
	}
}
