package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/godbus/dbus/v5"
	"github.com/jezek/xgb/xproto"
	"github.com/jezek/xgb/xtest"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/source/screen/screentest"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The keys' codes in Xvfb's keymap.
const keyCtrl, keyAlt, keyNumLock, keyA, keyM, keyF9 = 37, 64, 77, 38, 58, 75

type keyboard struct{ *screentest.Server }

func (u *user) keyboard() keyboard {
	x := screentest.Start(u)
	Must(0, xtest.Init(x.Conn))
	u.env = append(u.env, "DISPLAY="+x.Display)
	return keyboard{x}
}

func (k keyboard) send(event byte, keys ...byte) {
	for _, key := range keys {
		Must(0, xtest.FakeInputChecked(k.Conn, event, key, 0, 0, 0, 0, 0).Check())
	}
}

func (k keyboard) tap(keys ...byte) {
	k.send(xproto.KeyPress, keys...)
	k.send(xproto.KeyRelease, keys...)
}

func (r *running) awaitHotKeys(want string) {
	r.Helper()
	r.await("the hot keys are "+want, func(s api.State) bool { return strings.HasPrefix(fmt.Sprint(s.HotKeys), want) })
}

func (r *running) awaitMuted(muted bool) {
	r.Helper()
	r.await(fmt.Sprint("muted is ", muted), func(s api.State) bool { return s.Microphone.Muted == muted })
}

func TestAHotKeyIsNotLostWhileALayoutIsAnnounced(t *testing.T) {
	u := newUser(t)
	keys := u.keyboard()
	r := u.daemon("[hotkeys]\nmute = 'F9'\n")
	r.awaitHotKeys("[{mute F9 }]")
	mapping := Must(xproto.GetKeyboardMapping(keys.Conn, keyA, 1).Reply())
	for i := range 30 {
		xproto.ChangeKeyboardMapping(keys.Conn, 1, keyA, mapping.KeysymsPerKeycode, mapping.Keysyms)
		for range i % 6 { // The key comes at another point of the program's answer each time.
			Must(xproto.GetInputFocus(keys.Conn).Reply())
		}
		keys.tap(keyF9)
		r.awaitMuted(i%2 == 0)
	}
}

func TestHotKeysOnX11(t *testing.T) {
	u := newUser(t)
	keys, p := u.keyboard(), u.desktop().host()
	r := u.daemon("[hotkeys]\nmute = 'alt+ctrl+m'\ntalk = 'F9'\n")
	r.awaitHotKeys("[{mute Ctrl+Alt+M } {talk F9 }]")
	p.shows("Mute")
	keys.tap(keyNumLock)
	keys.tap(keyCtrl, keyAlt, keyM)
	r.awaitMuted(true)
	p.shown.Await(t, "1. Muted")
	p.shown.Await(t, "closed 1\n")

	// The key is held for as long as its confirmation shows, which is long enough for it to repeat.
	keys.send(xproto.KeyPress, keyF9)
	p.shown.Await(t, "2. Microphone on")
	p.shown.Await(t, "closed 2\n")
	if s := r.state(); s.Microphone.Muted || s.Announcement.Number != 2 {
		t.Errorf("while the key is held: %+v", s.Announcement)
	}
	keys.send(xproto.KeyRelease, keyF9)
	r.awaitMuted(true)

	// A key that is taken away while it is held can send no release.
	keys.send(xproto.KeyPress, keyF9)
	r.awaitMuted(false)
	root := xproto.Setup(keys.Conn).DefaultScreen(keys.Conn).Root
	Must(0, xproto.GrabKeyChecked(keys.Conn, false, root, xproto.ModMask4, keyA, xproto.GrabModeAsync, xproto.GrabModeAsync).Check())
	u.run("set", "hotkeys.talk", "", "hotkeys.away", "Super+A")
	r.awaitMuted(true)
	keys.send(xproto.KeyRelease, keyF9)
	r.awaitHotKeys("[{mute Ctrl+Alt+M } {away  another app or the desktop already uses Super+A")
	p.shows("⚠ A hot key does not work…")
	u.fails("both have Ctrl+Alt+M", "set", "hotkeys.away", "Ctrl+Alt+M")
	u.run("set", "hotkeys.away", "Ctrl+Alt+A", "hotkeys.next_profile", "F9")
	r.awaitHotKeys("[{mute Ctrl+Alt+M } {away Ctrl+Alt+A } {next_profile F9 }]")
	keys.tap(keyCtrl, keyAlt, keyA)
	p.shows("Away ✓")
	keys.tap(keyF9)
	p.shown.Await(t, "could not do that: You have no profiles yet")
}

// The portal is a stand-in, which answers as GNOME 48's does.
func TestHotKeysThroughThePortal(t *testing.T) {
	type shortcut struct {
		ID      string
		Details portal.Values
	}
	u := newUser(t)
	u.env = append(u.env, "WAYLAND_DISPLAY=wayland-0", "XDG_CURRENT_DESKTOP=ubuntu:GNOME")
	p := u.desktop()
	r := u.daemon("[hotkeys]\ntalk = 'Ctrl+Alt+T'\n")
	r.awaitHotKeys("[{talk  this desktop does not let apps set hot keys")

	const session, name = dbus.ObjectPath(portal.Path + "/session/1"), "org.freedesktop.portal.GlobalShortcuts"
	var registered, declining atomic.Bool
	var asked Log
	_ = p.bus.ExportMethodTable(map[string]any{"Get": func(_, _ string) (dbus.Variant, *dbus.Error) { return dbus.MakeVariant(uint32(1)), nil }},
		portal.Path, "org.freedesktop.DBus.Properties")
	_ = p.bus.ExportMethodTable(map[string]any{"Register": func(id string, _ portal.Values) *dbus.Error {
		registered.Store(slices.Contains(Must(filepath.Glob(u.dir+"/.local/share/applications/*")), u.dir+"/.local/share/applications/"+id+".desktop"))
		return nil
	}}, portal.Path, "org.freedesktop.host.portal.Registry")
	p.portal("GlobalShortcuts", map[string]any{
		"CreateSession": func(from dbus.Sender, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
			return p.respond(from, options, 0, portal.Values{"session_handle": dbus.MakeVariant(string(session))})
		},
		"BindShortcuts": func(from dbus.Sender, _ dbus.ObjectPath, wanted []shortcut, _ string, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
			fmt.Fprintln(&asked, wanted[0].ID, wanted[0].Details["preferred_trigger"].Value(), registered.Load())
			if declining.Load() {
				return p.respond(from, options, 2, portal.Values{})
			}
			wanted[0].Details["trigger_description"] = dbus.MakeVariant("Press <Control><Alt>t")
			return p.respond(from, options, 2, portal.Values{"shortcuts": dbus.MakeVariant(wanted)})
		},
	})
	r.awaitHotKeys("[{talk Ctrl+Alt+T }]")
	emit := func(signal string, from dbus.ObjectPath) {
		_ = p.bus.Emit(portal.Path, name+"."+signal, from, "talk:Ctrl+Alt+T", uint64(0), portal.Values{})
	}
	u.run("mute", "on", "--quiet")
	// Another app's session means nothing. A press whose release is lost ends by itself.
	emit("Activated", session+"0")
	emit("Deactivated", session+"0")
	emit("Activated", session)
	emit("Activated", session)
	r.await("it has talked once", func(s api.State) bool { return s.Announcement.Number == 2 && s.Microphone.Muted })

	declining.Store(true)
	u.run("set", "hotkeys.talk", "F9")
	r.awaitHotKeys("[{talk  your desktop did not allow the hot keys")
	if want := "talk:Ctrl+Alt+T CTRL+ALT+t true\ntalk:F9 F9 true\n"; asked.String() != want {
		t.Error(&asked)
	}
}
