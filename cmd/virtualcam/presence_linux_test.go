package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// lightAt returns settings with a webhook that names each event in its path, and with short delays.
func lightAt(inbox *Inbox, more string) string {
	return fmt.Sprintf("[presence]\nbusy_after = 0.1\nidle_after = 0.1\n[[webhook]]\nname = 'door'\nurl = '%s/{{event}}'\n%s\n", inbox.URL, more)
}

func (u *user) soundServer(kind string) *soundtest.Server {
	server := soundtest.Start(u, kind, u.dir, u.identity)
	u.env = append(u.env, "PATH="+server.Path)
	return server
}

func TestTheLightFollowsCallsAndTheTray(t *testing.T) {
	u := newUser(t)
	inbox, server, p := NewInbox(t, nil), u.soundServer(soundtest.PulseAudio), u.desktop().host()
	r := u.daemon(lightAt(inbox, "on = ['busy', 'idle', 'microphone_on']"))
	inbox.Await("idle")

	preview, err := web.Do(r.request("GET", "/preview", ""))
	if err != nil {
		t.Fatal(err)
	}
	defer preview.Body.Close()
	Must(io.CopyN(io.Discard, preview.Body, 100_000))
	u.run("set", "presence.ignore", `["dicta*"]`)
	server.Record("Dictation", soundtest.WebcamMicrophone)
	u.statusSays("Dictation")
	p.details("Busy light: idle")

	c := r.call()
	inbox.Await("idle busy")
	hangUp := server.Record("Zoom", soundtest.BuiltInMicrophone)
	inbox.Await("idle busy microphone_on")
	if text := inbox.Requests()[2].Text; !strings.Contains(text, `"camera":true,"microphone":true,"apps":["Zoom","out.y4m"]`) {
		t.Error(text)
	}
	p.click("More > Busy light: busy: Always idle")
	inbox.Await("idle busy microphone_on idle")
	p.details("Busy light: idle, set by hand")
	p.click("More > Busy light: idle: Automatic")
	inbox.Await("idle busy microphone_on idle busy")
	c.hangUp()
	hangUp()
	inbox.Await("idle busy microphone_on idle busy idle")

	table := u.run("history", "export")
	if !strings.Contains(table, ",microphone,Zoom") || !strings.Contains(table, ",camera,out.y4m") || strings.Count(table, "\n") != 2 {
		t.Errorf("the history is:\n%s", table)
	}
	u.end(r.process, syscall.SIGTERM)
	if u.run("history", "export") != table {
		t.Error("the history has changed with the daemon's end")
	}
}

func TestACrashLeavesNoLightRed(t *testing.T) {
	u := newUser(t)
	inbox, broker := NewInbox(t, nil), NewMosquitto(t)
	u.env = append(u.env, "PASSWORD="+BrokerPassword)
	settings := lightAt(inbox, fmt.Sprintf("[mqtt]\nbroker = %q\nusername = %q\npassword = '{{env:PASSWORD}}'\ntopic = 'desk'", broker.URL, BrokerUser))
	WriteFile(t, u.settingsFile(), settings)
	kill := Spawn(t, u.command("run", "--no-tray", "--listen", "off", "--input", "demo", "--output", "-", "--set", "output.width=64", "--set", "output.height=48"))
	inbox.Await("busy")
	broker.Await("desk/state", `"state":"busy"`)
	kill()
	broker.Await("desk/state", `{"state":"idle","camera":false,"microphone":false,"apps":[],"online":false}`)
	u.daemon(settings)
	inbox.Await("busy idle")
	broker.Await("desk/state", `"online":true`)
}

func TestSleepWaitsForIdleAndWakingBringsTheStateBack(t *testing.T) {
	u := newUser(t)
	var slow sync.Mutex
	inbox, p := NewInbox(t, func(http.ResponseWriter, *http.Request) {
		slow.Lock()
		defer slow.Unlock()
	}), u.desktop()
	u.env = append(u.env, "DBUS_SYSTEM_BUS_ADDRESS="+p.address)
	const path, manager = "/org/freedesktop/login1", "org.freedesktop.login1.Manager"
	locks := make(chan [2]*os.File, 10)
	_ = p.bus.ExportMethodTable(map[string]any{"Inhibit": func(what, _, _, mode string) (dbus.UnixFD, *dbus.Error) {
		ours, theirs, err := os.Pipe()
		if err != nil || !strings.Contains(what, "sleep") || mode != "delay" {
			return 0, &dbus.ErrMsgInvalidArg
		}
		locks <- [2]*os.File{ours, theirs}
		return dbus.UnixFD(theirs.Fd()), nil
	}}, path, manager)
	Must(p.bus.RequestName("org.freedesktop.login1", 0))
	r := u.daemon(lightAt(inbox, ""), "--no-tray")
	inbox.Await("idle")
	r.call()
	for _, want := range []string{"idle busy", "idle busy idle busy"} {
		inbox.Await(want)
		Eventually(t, "it holds sleep up", func() bool { return len(locks) > 0 })
		lock := <-locks
		r.await("busy is delivered", func(s api.State) bool { return s.Hooks[0].Event == "busy" })
		slow.Lock()
		_ = p.bus.Emit(path, manager+".PrepareForSleep", true)
		inbox.Await(want + " idle")
		_, _ = lock[1].Close(), lock[0].SetDeadline(time.Now().Add(50*time.Millisecond))
		if _, err := io.ReadAll(lock[0]); err == nil {
			t.Error("sleep may begin before the light has answered")
		}
		slow.Unlock()
		_ = lock[0].SetDeadline(time.Now().Add(time.Minute))
		Must(io.ReadAll(lock[0]))
		_ = p.bus.Emit(path, manager+".PrepareForSleep", false)
	}
	inbox.Await("idle busy idle busy idle busy")
}

func TestNoClientSeesASecret(t *testing.T) {
	u := newUser(t)
	inbox := NewInbox(t, func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "no such key: "+r.URL.RawQuery+r.Header.Get("Authorization"), http.StatusUnauthorized)
	})
	u.env = append(u.env, "KEY=hush-1")
	settings := fmt.Sprintf("[[webhook]]\nurl = '%s/hush-2-written-out?key={{env:KEY}}'\nheaders.Authorization = 'Bearer hush-3'\n", inbox.URL)
	r := u.daemon(settings + "[mqtt]\nbroker = 'mqtt://me:hush-4@127.0.0.1:1'\npassword = 'hush-5'\n")
	u.statusSays("401 Unauthorized")
	var shown []byte
	look := func() {
		for _, command := range []string{"status", "status --json", "get", "hooks --json", "hooks test", "doctor", "config check"} {
			output, _ := u.command(strings.Fields(command)...).Output()
			shown = append(shown, output...)
		}
		for _, route := range []string{"/state", "/settings", "/log", "/doctor"} {
			shown = append(shown, ask(r.request("GET", route, "")).body...)
		}
	}
	look()
	WriteFile(t, u.settingsFile(), handWritten+settings+"body = hush-6\n")
	u.statusSays("line 13")
	look()
	if text := string(shown) + u.log.String(); strings.Contains(text, "hush") || !strings.Contains(text, "no such key: key=•••") {
		t.Error(text)
	}
}

func TestTheDashboardShowsUseAndTestsHooks(t *testing.T) {
	u := newUser(t)
	inbox := NewInbox(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, nasty) })
	server := u.soundServer(soundtest.PulseAudio)
	r := u.daemon(lightAt(inbox, ""))
	page := r.dashboard()
	page.open("#hooks")
	page.shows("#hooks", "Delivered idle: 200 OK")
	page.click("#hooks", "Test door")
	page.shows("#hooks pre", "The test sent busy: 200 OK\n"+nasty)
	inbox.Await("idle busy idle")
	page.shows("#light", "Idle")

	server.Record(nasty, soundtest.BuiltInMicrophone)
	server.Record(nasty, soundtest.WebcamMicrophone)
	page.shows("#usage", nasty+"\n\n2 microphone streams")
	page.shows("#light", "Busy")
	Eventually(t, "a second is on record", func() bool { return strings.Contains(u.run("history"), nasty) })
	page.open("#history")
	page.shows("#app-times", nasty)
	page.click("#history", "30 days")
	page.until(`document.querySelectorAll("#days li").length === 30 && document.querySelector("#days li:last-child .series-1").offsetHeight > 100`)
	server.Stop()
	r.await("it is idle", func(s api.State) bool { return s.Presence.State == "idle" })

	Must(chromedp.Call(page.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: u.dir}))
	page.click("#history", "Export CSV")
	Eventually(t, "the table is downloaded", func() bool {
		table, _ := os.ReadFile(u.dir + "/virtualcam-history.csv")
		return strings.TrimSpace(string(table)) == u.run("history", "export")
	})
	page.click("#history", "Erase")
	page.until(`!document.querySelector("#app-times li")`)
}

func TestEachClientShowsALock(t *testing.T) {
	u := newUser(t)
	WriteFile(t, u.dir+"/root/etc/virtualcam/config.toml", "locked = ['background.mode', 'history']\n[history]\nenabled = false\n[camera]\nmirror = true\n")
	p := u.desktop().host()
	r := u.daemon("[background]\nmode = 'off'\n")
	r.call().sees("a blur", func(f *frame.Frame) bool { return blurred(mirrored(f)) })
	p.click("Background > 🔒 Show my room")
	p.choose("Look > Follow me")
	if s := r.state(); s.Settings["background.mode"] != "blur" || !slices.Equal(s.Locked, []string{"background.mode", "history.enabled", "history.keep_days"}) {
		t.Error(s.Settings, s.Locked)
	}
	if a := ask(r.request("PATCH", "/settings", `{"history.enabled": true}`)); a.code != 400 || !strings.Contains(string(a.body), "locked by the administrator") {
		t.Errorf("%d %s", a.code, a.body)
	}
	if all := u.run("get"); !strings.Contains(all, `background.mode = "blur" # locked`) {
		t.Error(all)
	}
	page := r.dashboard()
	page.shows(`[data-key="background.mode"]`, "locked by the administrator")
	page.until(`[...document.querySelectorAll('[data-key="background.mode"] button, .tile[data-id]')].every((b) => b.disabled)`)
	if err := os.Remove(u.dir + "/root/etc/virtualcam/config.toml"); err != nil {
		t.Fatal(err)
	}
	p.shows("Background > Show my room ✓")
	page.until(`!document.querySelector(":disabled:not(#listen, #compare)")`)
}
