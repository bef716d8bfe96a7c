package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestVirtualMicComesBackByItself(t *testing.T) {
	onBothServers(t, func(s *studio) {
		r := s.daemon(untouched + "source = 'desk'\n")
		call := s.listen(1)
		call.Until("the microphone", stretch, partOf(hiss))

		s.unplug()
		r.await("the user is warned", func(state api.State) bool {
			return len(state.Troubles) == 1 && strings.Contains(state.Troubles[0].Message, `"desk" is not connected`)
		})
		call.Until("silence, and no other microphone", 2*stretch, silence)
		s.recordings(1)
		s.unplug = s.server.Plug(s.desk)
		call.Until("it plugged in again", stretch, partOf(hiss))
		r.await("all is well", func(state api.State) bool { return len(state.Troubles) == 0 })

		// The same recording goes on after a crash, and is never given the real microphone.
		s.run("mic", "mute")
		call.Until("silence", 2*stretch, silence)
		mutedFrom := call.Frames()
		crashing := s.command("run", "--no-tray", "--listen", "off")
		r.crash()
		s.recordings(1)
		s.start(crashing)
		s.recordings(2)
		if !silence(call.Heard(mutedFrom, call.Frames()-mutedFrom+stretch)) {
			s.Error("a crash has unmuted it")
		}
		s.run("mic", "unmute")
		call.Until("the microphone after a crash", stretch, partOf(hiss))
		s.lists(1)

		s.server.Restart()
		s.server.Plug(s.desk)
		call = s.listen(1)
		call.Until("the microphone after the server's restart", stretch, partOf(hiss))
		call.Stop()
		s.recordings(0)
		s.end(crashing, syscall.SIGTERM)
		s.lists(0)
	})
}

func TestVirtualMicOutlastsSleep(t *testing.T) {
	onBothServers(t, func(s *studio) {
		p := s.desktop()
		s.env = append(s.env, "DBUS_SYSTEM_BUS_ADDRESS="+p.address)
		Must(p.bus.RequestName("org.freedesktop.login1", 0))
		r := s.daemon(untouched, "--no-tray")
		call := s.listen(1)
		call.Until("the microphone", stretch, partOf(hiss))

		// It stands still for longer than any buffer holds, and is told nothing.
		clock := s.server.Listen("clock", "desk", 1)
		_ = r.process.Process.Signal(syscall.SIGSTOP)
		clock.Await(2 * SoundRate)
		_ = r.process.Process.Signal(syscall.SIGCONT)
		clock.Stop()
		call.Until("the microphone again", stretch, partOf(hiss))

		s.recordings(2)
		before := s.server.Pactl("list", "short", "source-outputs")
		Eventually(s, "a stream that may have died in the sleep is replaced", func() bool {
			_ = p.bus.Emit("/org/freedesktop/login1", "org.freedesktop.login1.Manager.PrepareForSleep", false)
			return s.server.Pactl("list", "short", "source-outputs") != before
		})
		call.Until("the microphone after waking", stretch, partOf(hiss))
		s.recordings(2)
	})
}

// WirePlumber 0.4.13 links nothing at all if it starts beside a used device that is not a card's.
// The studio's own microphone is one, so it is plugged in only at the end.
func TestSoundOutlastsARestartOfWirePlumber(t *testing.T) {
	s := bareStudio(t, soundtest.PipeWire)
	r := s.daemon(untouched)
	call := s.listen(1)
	call.Await(stretch)
	if err := s.server.Command("sh", "-c", "systemctl --user restart wireplumber").Run(); err != nil {
		t.Fatal(err)
	}
	s.server.Listen("another app", soundtest.BuiltInMicrophone, 1).Await(stretch)
	// 0.5 often moves the call to the default by itself, from any virtual source.
	if strings.Contains(string(Must(s.server.Command("wireplumber", "--version").Output())), " 0.4.") {
		r.await("the call has not been given a real microphone", func(state api.State) bool {
			return slices.Contains(state.Presence.Apps, "another app") && !slices.ContainsFunc(state.Presence.Usage, func(u api.Usage) bool {
				return u.App == "zoom" && !slices.Equal(u.Devices, []string{"Virtual Mic"})
			})
		})
	}
	call.Stop() // 0.4 does not link it again
	s.server.Plug(s.desk)
	s.run("mic", "use", "desk")
	s.listen(1).Until("the microphone", stretch, partOf(hiss))
}

func TestHidingAfterACrashLeavesTheSoundWorking(t *testing.T) {
	s := bareStudio(t, soundtest.PipeWire)
	r := s.daemon("")
	call := s.listen(1)
	call.Await(stretch)
	call.Stop()
	r.crash()
	s.recordings(0)
	s.run("devices", "hide", "Monitor*")
	s.server.Listen("another app", soundtest.BuiltInMicrophone, 1).Await(stretch)
}

func TestCallsLeaveNothingBehind(t *testing.T) {
	onBothServers(t, func(s *studio) {
		process := fmt.Sprint("/proc/", s.daemon(untouched, "--no-tray").process.Process.Pid)
		afterCalls := func(calls int) int {
			for range calls {
				call := s.listen(1)
				call.Until("the microphone", stretch, partOf(hiss))
				call.Stop()
				s.recordings(0)
			}
			return len(Must(os.ReadDir(process + "/fd")))
		}
		first := afterCalls(1)
		afterCalls(5)
		Eventually(s, "no more is open than after the first call", func() bool { return afterCalls(0) <= first })
	})
}
