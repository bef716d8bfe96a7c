package main

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// Nothing but the user may put the user live.

func lettered(tb testing.TB, text string) func(*frame.Frame) bool {
	drawn := Must(card.Message(tb.Context(), text, small))
	return func(f *frame.Frame) bool { return Largest(f, drawn) == 0 }
}

func isOff(s api.State) bool { return s.Settings["camera.enabled"] == false && s.Microphone.Muted }

// neverSeesThePerson checks every frame until the function that it returns is called.
func (c *call) neverSeesThePerson() (enough func()) {
	var once sync.Once
	c.each.Store(new(func(f *frame.Frame) {
		if like(Part(scene, Face))(Part(f, Face)) {
			once.Do(func() { c.Error("a frame shows the person") })
		}
	}))
	return func() { c.each.Store(nil) }
}

// alwaysHolds checks each state from now until the function that it returns is called.
func (r *running) alwaysHolds(what string, holds func(api.State) bool) (enough func()) {
	ctx, cancel := context.WithCancel(r.Context())
	response := Must(web.Do(r.request("GET", "/events", "").WithContext(ctx))) //nolint:bodyclose // the goroutine does
	var reading sync.WaitGroup
	reading.Go(func() {
		defer response.Body.Close()
		lines := bufio.NewScanner(response.Body)
		lines.Buffer(nil, 1<<22)
		for lines.Scan() {
			if data, isData := strings.CutPrefix(lines.Text(), "data: "); isData && ctx.Err() == nil && !holds(decoded[api.State]([]byte(data))) {
				r.Errorf("for a moment it was not so that %s", what)
				return
			}
		}
	})
	return func() {
		cancel()
		reading.Wait()
	}
}

func TestTheCardIsUpAfterAnyEnd(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	failedStart := func() { u.fails("no such file", "run", "--no-tray", "--listen", "off", "--output", "/absent/out.y4m") }
	for i, c := range []struct {
		name string
		end  func()
	}{
		{"SIGTERM", func() { r.quit() }},
		{"quit", func() { u.run("quit"); _ = r.process.Wait() }},
		{"a crash, and a start that fails", func() { r.crash(); failedStart() }},
		{"a crash, a start and a quit", func() { r.crash(); u.again().quit() }},
		{"a power cut", func() { r.cutPower() }},
		{"a write error", func() {
			r.quit()
			Must(0, os.Symlink("/dev/full", u.dir+"/full.y4m"))
			u.fails("no space left", "run", "--no-tray", "--listen", "off", "--output", "full.y4m")
		}},
	} {
		call, text := r.call(), "Back at 3"
		call.sees("the person before "+c.name, blurred)
		if i%2 == 0 {
			u.run("brb", text)
		} else {
			text = "Be right back"
			u.run("freeze")
		}
		call.hangUp()
		c.end()
		r = u.again()
		call = r.call()
		enough := call.neverSeesThePerson()
		r.awaitTrouble("crash", "virtualcam stop")
		call.sees("the card after "+c.name, lettered(t, text))
		call.keeps("the card", 3, lettered(t, text))
		enough()
		u.run("stop")
		r.await("the notice has gone", func(s api.State) bool { return len(s.Troubles) == 0 })
		call.hangUp()
		r.awaitSummary("Idle: nothing is watching")
	}
	r.crash()
	u.again().call().sees("the person, who had gone live", blurred)
}

func TestAVoiceThatAFileHadReplacedStaysOff(t *testing.T) {
	u := newUser(t)
	r, talk := u.daemon(""), FlashAndBeep(t, u.dir+"/talk.mp4", 1)
	u.run("play", "--loop", talk)
	r.quit()
	r = u.again()
	if s := r.state(); !s.Microphone.Muted || s.Air.Kind != "card" {
		t.Errorf("after a restart: %+v, %+v", s.Microphone, s.Air)
	}
	u.run("mic", "unmute")
	u.run("play", "--loop", talk)
	u.run("set", "camera.enabled", "false")
	r.await("the camera's switch has not opened the microphone", isOff)
}

func TestAFailedSaveIsNoOrder(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nstrength = 0.9\n")
	u.run("set", "camera.enabled", "false", "microphone.muted", "true")
	whole := u.settingsText()
	cut := strings.Index(whole, "[camera]")

	enough := r.alwaysHolds("all is off, and no setting has changed", func(s api.State) bool { return isOff(s) && s.Settings["background.strength"] == 0.9 })
	for _, keptOpen := range []bool{true, false} {
		file := Must(os.Create(u.settingsFile()))
		Must(file.WriteString(whole[:cut]))
		if !keptOpen {
			file.Close()
		}
		time.Sleep(400 * time.Millisecond) // the writer's pause
		rest := Must(os.OpenFile(u.settingsFile(), os.O_WRONLY|os.O_APPEND, 0))
		Must(rest.WriteString(whole[cut:]))
		_, _ = rest.Close(), file.Close()
	}
	u.run("set", "camera.mirror", "true")
	enough()

	WriteFile(t, u.settingsFile(), "")
	r.quit()
	r = u.again()
	r.awaitTrouble("settings", "last good settings")
	if !isOff(r.state()) {
		t.Error("an empty file has put the user live")
	}
	u.run("set", "camera.rotate", "0")
	if s := r.state(); !isOff(s) || s.Settings["background.strength"] != 0.9 || len(s.Troubles) > 0 {
		t.Errorf("a change has not put the settings back: %v\n%s", s.Troubles, u.settingsText())
	}

	for _, damage := range []func(){func() { WriteFile(t, u.settingsFile(), whole[:cut]) }, func() { _ = os.Remove(u.settingsFile()) }} {
		r.quit()
		damage()
		r = u.again("--input", "scene.y4m", "--output", "out.y4m")
		r.awaitTrouble("crash", "virtualcam mic unmute")
		// A file that is written afresh has the defaults in it, which are no order either.
		u.run("set", "camera.mirror", "false")
		if !isOff(r.state()) {
			t.Errorf("the user is live with:\n%s", u.settingsText())
		}
	}
}

func TestAnEditByHandStillSwitchesOn(t *testing.T) {
	u := newUser(t)
	const off = "enabled = false\n[microphone]\nmuted = true\ngain_db = 1\n"
	r := u.daemon(off)
	WriteFile(t, u.settingsFile(), handWritten+strings.Replace(off, "muted = true\n", "", 1))
	r.awaitSetting("microphone.muted", false)
	WriteFile(t, u.settingsFile(), handWritten+"enabled = false\n[microphone]\nmuted = true\n")
	r.awaitSetting("microphone.muted", true)
	WriteFile(t, u.settingsFile(), handWritten+"enabled = false\n")
	r.awaitSetting("microphone.muted", false)
	r.quit()
	WriteFile(t, u.settingsFile(), strings.Replace(u.settingsText(), "enabled = false", "enabled = true", 1))
	u.again().call().sees("the person", blurred)
}

func TestWhatIsSwitchedOffWithNoDaemonIsNotedToo(t *testing.T) {
	u := newUser(t)
	u.daemon("").quit()
	u.run("mic", "mute")
	Must(0, os.Remove(u.settingsFile()))
	if muted := u.run("get", "microphone.muted"); muted != "true" {
		t.Error("get says", muted)
	}
	r := u.again()
	r.awaitSetting("microphone.muted", true)
	r.quit()
	u.run("toggle", "microphone.muted")
	u.again().awaitSetting("microphone.muted", false)
}

func TestAFlagOfTheSameCommandLineDoesNotSwitchOnAgain(t *testing.T) {
	u := newUser(t)
	flag := []string{"--set", "camera.enabled=true"}
	r := u.daemon("enabled = false\n")
	r.quit()
	r = u.again(flag...)
	r.awaitSetting("camera.enabled", true)
	u.run("set", "camera.enabled", "false")
	r.crash()
	if u.again(flag...).state().Settings["camera.enabled"] != false {
		t.Error("the restart has switched the camera on")
	}
}

func TestNoProfileSwitchesTheUserOn(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[profiles.a]\nmicrophone.muted = false\n[profiles.b]\nmicrophone.muted = false\ncamera.enabled = true\n[profiles.c]\n")
	u.run("profile", "use", "a")
	u.run("mic", "mute")
	u.run("set", "camera.enabled", "false")
	enough := r.alwaysHolds("all is off", isOff)
	for _, command := range []string{"use b", "revert", "use c", "use a", "use none", "use b", "save b", "delete b", "use a", "revert"} {
		u.run(append([]string{"profile"}, strings.Fields(command)...)...)
	}
	WriteFile(t, u.settingsFile(), "profile = 'd'\n"+handWritten+"[profiles.d]\nmicrophone.muted = false\ncamera.enabled = true\n")
	r.awaitSetting("profile", "d")
	Eventually(t, "the file says so too", func() bool { return strings.Contains(u.settingsText(), "muted = true") })
	enough()
	u.run("mic", "unmute")
	r.awaitSetting("microphone.muted", false)
}

func TestOffDoesNotWaitForTheFileOrTheClient(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c := r.call()
	c.sees("the person", blurred)
	// For as long as another program has the file open for writing, no change can be saved.
	writer := Must(os.OpenFile(u.settingsFile(), os.O_WRONLY, 0))
	var queued sync.WaitGroup
	for range 4 {
		queued.Go(func() { ask(r.request("PATCH", "/settings", `{"camera.mirror": true}`)) })
	}
	ctx, leave := context.WithCancel(t.Context())
	queued.Go(func() { ask(r.request("PATCH", "/settings", `{"camera.enabled": false}`).WithContext(ctx)) })
	c.sees("that the camera is off", saying("Camera off", ""))
	leave()
	if muted := u.run("toggle", "microphone.muted"); muted != "true" || !isOff(r.state()) || u.settingsText() != handWritten {
		t.Errorf("toggle says %s, and the file has:\n%s", muted, u.settingsText())
	}
	writer.Close()
	queued.Wait()
	Eventually(t, "both are saved afterwards", func() bool {
		return strings.Contains(u.settingsText(), "enabled = false") && strings.Contains(u.settingsText(), "muted = true")
	})
	r.await("all is well, and off", func(s api.State) bool { return isOff(s) && len(s.Troubles) == 0 })
}

func TestALogThatNobodyReadsHoldsNothingUp(t *testing.T) {
	u := newUser(t)
	reader, writer, _ := os.Pipe()
	defer reader.Close()
	defer writer.Close()
	size := Must(unix.FcntlInt(writer.Fd(), unix.F_SETPIPE_SZ, os.Getpagesize()))
	Must(writer.Write(make([]byte, size)))
	u.daemonLog = writer
	r := u.daemon("")
	c := r.call()
	c.sees("the person", blurred)
	u.run("set", "camera.enabled", "false")
	c.sees("that the camera is off", saying("Camera off", ""))
	r.quit()
}

func TestACardAlwaysGoesUp(t *testing.T) {
	u := newUser(t)
	const inNoFont = "\U0010FFFD"
	r := u.daemon("[playback]\ncard_text = '" + inNoFont + "'\n")
	u.fails("no installed font", "set", "playback.card_text", inNoFont+inNoFont)
	if said := u.says("config", "check"); !strings.Contains(said, "line 11: playback.card_text") {
		t.Error(said)
	}
	c := r.call()
	for _, text := range []string{"", "\u200b", strings.Repeat("long ", 50)} {
		c.sees("the person", blurred)
		if said := u.says("brb", text); !strings.Contains(said, "cannot be drawn") {
			t.Error(said)
		}
		c.sees("the usual card", lettered(t, "Be right back"))
		u.run("stop")
	}
	u.run("brb", "سأعود حالا ☕")
	c.sees("a card in Arabic", lettered(t, "سأعود حالا ☕"))
	u.run("stop")
	c.hangUp()
	r.quit()

	r = u.daemon("mirorr = true\n")
	u.run("brb", "Mending")
	c = r.call()
	c.neverSeesThePerson()
	WriteFile(t, u.settingsFile(), handWritten)
	c.sees("the card, once the settings are mended", lettered(t, "Mending"))
}

func TestTheEndOfAFileShowsTheCameraOnlyIfThatWasOnAir(t *testing.T) {
	u := newUser(t)
	r, name := u.daemon(""), u.clip("two.mp4", 5, 6)
	u.run("play", "--paused", name)
	c := r.call()
	c.neverSeesThePerson()
	c.sees("its first picture", flat(5))
	u.run("seek", fmt.Sprint(r.state().Air.Duration))
	c.sees("its last", flat(6))
	c.keeps("its last", 10, flat(6))
	if air := r.state().Air; !air.Paused || air.Kind != "file" {
		t.Errorf("%+v", air)
	}

	u.run("brb")
	u.run("play", "--from", "1.5", name)
	r.await("the card is back", func(s api.State) bool { return s.Air.Kind == "card" })
	c.sees("the card", lettered(t, "Be right back"))
}

func TestALoopStaysOneUnderAnyName(t *testing.T) {
	u := newUser(t)
	const folder = ".local/share/virtualcam/library/files/"
	Must(0, os.MkdirAll(u.dir+"/"+folder, 0o700))
	u.clip(folder+"old (loop).webm", 4)
	u.clip(folder+"talk.mp4", 5, 5)
	p := u.desktop().host()
	r := u.daemon("")
	made := u.run("library", "loop", "talk.mp4")
	Must(0, os.Rename(made, u.dir+"/"+folder+"by hand.mp4"))
	old := u.library(api.KindFile)[slices.IndexFunc(u.library(api.KindFile), func(i api.LibraryItem) bool { return i.Name == "old (loop).webm" })]
	ask(r.request("PATCH", "/library/"+old.ID, `{"name": "nodding"}`))
	for name, loops := range map[string]bool{"nodding.webm": true, "by hand.mp4": true, "talk.mp4": false} {
		p.click("Play and record > In place of the camera: Play " + name)
		r.await(name+" is on air", func(s api.State) bool { return s.Air.Name == name })
		if r.state().Air.Loop != loops {
			t.Errorf("whether %s loops: %v", name, !loops)
		}
	}
}

func TestAPlayThatIsRefusedCancelsNoOther(t *testing.T) {
	u := newUser(t)
	clip, gate := u.dir+"/"+u.clip("clip.mp4", 5), u.dir+"/gate"
	Must(0, syscall.Mkfifo(gate, 0o600))
	Must(0, os.Chmod(WriteFile(t, u.dir+"/bin/ffprobe", fmt.Sprintf("#!/bin/sh\ncase \"$*\" in *clip.mp4*) cat %s;; esac\nexec %s \"$@\"\n", gate, Program(t, "ffprobe"))), 0o755))
	u.env = append(u.env, "PATH="+u.dir+"/bin:"+os.Getenv("PATH"))
	r := u.daemon("")
	answered := make(chan answer)
	go func() { answered <- ask(r.request("POST", "/air/file", fmt.Sprintf(`{"files": [%q]}`, clip))) }()
	opening := Must(os.OpenFile(gate, os.O_WRONLY, 0)) // which waits until the file is being looked at
	u.fails("absent.mp4", "play", "absent.mp4")
	opening.Close()
	if a := <-answered; a.code != http.StatusOK || r.state().Air.Name != "clip.mp4" {
		t.Errorf("%d %s", a.code, a.body)
	}
}

func TestQuittingLeavesACallWithASilentVirtualMic(t *testing.T) {
	onBothServers(t, func(s *studio) {
		r := s.daemon(untouched)
		call := s.listen(1)
		call.Until("the microphone", stretch, partOf(hiss))
		s.run("mic", "mute")
		call.Until("silence", 2*stretch, silence)
		mutedFrom := call.Frames()
		s.run("set", "microphone.enabled", "false")
		r.quit()
		s.recordings(1)
		s.lists(1)
		r = s.again()
		s.recordings(2)
		if !silence(call.Heard(mutedFrom, call.Frames()-mutedFrom+stretch)) {
			s.Error("the call has heard the user")
		}
		s.run("set", "microphone.enabled", "true")
		r.quit()
		s.lists(1)
		call.Stop()
		s.lists(0)
	})
}

func TestAnAppThatTheMuteDoesNotReachIsNamed(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(untouched)
	s.listen(1)
	direct := s.server.Listen("teams", "desk", 1)
	r.await("both are seen", func(s api.State) bool { return len(s.Presence.Usage) == 2 })
	s.run("mic", "mute")
	r.awaitTrouble("overheard", "heard in teams:")
	if said := s.run("mic"); !strings.HasPrefix(said, "Still heard: teams is using a real microphone") {
		t.Error(said)
	}
	direct.Stop()
	r.await("it is true again", func(s api.State) bool {
		return len(s.Troubles) == 0 && s.Microphone.Summary == "Muted: zoom is getting silence"
	})
}
