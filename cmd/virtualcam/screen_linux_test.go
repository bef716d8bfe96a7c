package main

import (
	"fmt"
	"image"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/source/screen/screentest"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheScreenAsTheSourceAndBehindThePerson(t *testing.T) {
	u := newUser(t)
	x := screentest.Start(t)
	x.Window("Desktop", image.Rectangle{Max: screentest.Size}, Bars[6])
	u.env = append(u.env, "DISPLAY="+x.Display)
	r := u.daemon("[screen]\npointer = false\nperson_size = 0.5\n", "--input", "screen", "--set", "camera.rotate=90")
	c := r.call()
	c.neverSeesTheRoom()
	c.sees("the screen, neither blurred nor turned", flat(6))
	r.awaitSummary("Live: out.y4m is watching your screen")

	u.run("set", "camera.source", "scene.y4m", "camera.rotate", "0", "background.mode", "screen")
	half := frame.New(small.X/2, small.Y/2)
	half.Scale(scene)
	standsAt := func(corner image.Point) func(*frame.Frame) bool {
		return func(f *frame.Frame) bool {
			quarter := f.Crop(image.Rectangle{Max: half.Size()}.Add(corner))
			return like(Part(half, Face))(Part(quarter, Face)) && IsFlat(Part(quarter, Wall), Bars[6]) && IsFlat(Part(f, image.Rect(0, 0, 100, 48)), Bars[6])
		}
	}
	c.sees("the person at the bottom right", standsAt(half.Size()))
	u.run("set", "screen.corner", "bottom_left")
	c.sees("the person at the bottom left", standsAt(image.Pt(0, small.Y/2)))

	u.run("set", "screen.area", "window:slides")
	c.sees("a blur, for want of the window", blurred)
	u.log.Await(t, `there is no window "slides"`)
	x.Window("Slides", image.Rect(0, 0, 320, 180), Bars[3])
	c.sees("the window", func(f *frame.Frame) bool { return IsFlat(Part(f, image.Rect(0, 0, 100, 48)), Bars[3]) })
	if listed := u.run("screens"); !strings.Contains(listed, "320×180    window:Slides") {
		t.Error(listed)
	}
}

// portal serves one of xdg-desktop-portal's interfaces.
func (p *panel) portal(name string, methods map[string]any) {
	_ = p.bus.ExportMethodTable(methods, portal.Path, "org.freedesktop.portal."+name)
	Must(p.bus.RequestName(portal.Name, 0))
}

// respond answers a request, even before its call has returned.
func (p *panel) respond(from dbus.Sender, options portal.Values, code uint32, results portal.Values) (dbus.ObjectPath, *dbus.Error) {
	handle := dbus.ObjectPath(fmt.Sprint(portal.Path, "/request/", strings.ReplaceAll(string(from[1:]), ".", "_"), "/", options["handle_token"].Value()))
	_ = p.bus.Emit(handle, "org.freedesktop.portal.Request.Response", code, results)
	return handle, nil
}

// The portal is a stand-in. PipeWire is real, and GStreamer plays the compositor.
func TestOnWaylandThePortalIsAskedOnceAndNoIsNo(t *testing.T) {
	u := newUser(t)
	p, server := u.desktop(), u.soundServer(soundtest.PipeWire)
	// As a compositor does, it offers a new node for each session.
	nodes := make(chan uint32, 1)
	offer := func(name string) (stop func()) {
		stop = Spawn(t, server.Command("gst-launch-1.0", "videotestsrc", "is-live=true", "pattern=solid-color", "foreground-color=0xffbf0000", "!",
			"video/x-raw,format=BGRx,width=642,height=361,framerate=10/1", "!", "pipewiresink", "mode=provide", "stream-properties=p,media.class=Video/Source,node.name="+name))
		var node uint32
		Eventually(t, "the compositor is there", func() bool {
			dump, _ := server.Command("pw-cli", "info", name).Output()
			_, err := fmt.Sscanf(strings.TrimSpace(string(dump)), "id: %d", &node)
			return err == nil
		})
		nodes <- node
		return stop
	}
	const session = portal.Path + "/session/one"
	var dialogs, closes, answer atomic.Uint32
	_ = p.bus.ExportMethodTable(map[string]any{"Close": func() *dbus.Error { closes.Add(1); return nil }}, session, "org.freedesktop.portal.Session")
	type stream struct {
		Node       uint32
		Properties portal.Values
	}
	p.portal("ScreenCast", map[string]any{
		"CreateSession": func(from dbus.Sender, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
			return p.respond(from, options, 0, portal.Values{"session_handle": dbus.MakeVariant(session)})
		},
		"SelectSources": func(from dbus.Sender, _ dbus.ObjectPath, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
			if options["restore_token"].Value() != "again" {
				dialogs.Add(1)
			}
			return p.respond(from, options, 0, portal.Values{})
		},
		"Start": func(from dbus.Sender, _ dbus.ObjectPath, _ string, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
			if answer.Load() != 0 {
				return p.respond(from, options, answer.Load(), portal.Values{})
			}
			return p.respond(from, options, 0, portal.Values{"streams": dbus.MakeVariant([]stream{{<-nodes, portal.Values{}}}), "restore_token": dbus.MakeVariant("again")})
		},
		"OpenPipeWireRemote": func(dbus.ObjectPath, portal.Values) (dbus.UnixFD, *dbus.Error) {
			socket := Must(net.DialUnix("unix", nil, &net.UnixAddr{Name: u.dir + "/pipewire-0"}))
			defer socket.Close()
			file := Must(socket.File())
			t.Cleanup(func() { _ = file.Close() })
			return dbus.UnixFD(file.Fd()), nil
		},
	})
	answer.Store(1)
	u.env = append(u.env, "WAYLAND_DISPLAY=wayland-0")
	r := u.daemon("[microphone]\nenabled = false\n", "--input", "screen", "--no-tray")
	c := r.call()
	declined := func(asked uint32) {
		t.Helper()
		r.await("it is declined", func(s api.State) bool {
			return len(s.Troubles) > 0 && strings.Contains(s.Troubles[0].Message, "declined or stopped")
		})
		c.sees("a card", func(f *frame.Frame) bool { return !flat(5)(f) })
		c.keeps("a card", 15, isCard)
		if dialogs.Load() != asked {
			t.Fatalf("the user was asked %d times", dialogs.Load())
		}
	}
	declined(1)
	answer.Store(0)
	offer("first")
	u.run("set", "camera.source", "screen")
	c.sees("the screen", flat(5))
	u.run("brb")
	Eventually(t, "sharing has ended", func() bool { return closes.Load() == 2 })
	c.sees("the card", func(f *frame.Frame) bool { return !flat(5)(f) })
	stopSharing := offer("second")
	u.run("stop")
	c.sees("the screen again", flat(5))
	stopSharing()
	declined(2)
}
