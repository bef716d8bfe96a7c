package main

import (
	"encoding/json"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/source/netcam/netcamtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/switches"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func flat(bar int) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool { return IsFlat(f, Bars[bar]) }
}

// clip writes a second of each of some colours.
func (u *user) clip(name string, bars ...int) string {
	var frames []*frame.Frame
	for _, bar := range bars {
		frames = append(frames, slices.Repeat([]*frame.Frame{Flat(small, Bars[bar])}, 30)...)
	}
	Encode(u, frames, "-g", "45", "file:"+u.dir+"/"+name)
	return name
}

// fails runs a command that must end with 1, and say why.
func (u *user) fails(says string, arguments ...string) {
	u.Helper()
	command := u.command(arguments...)
	command.Stderr = nil
	if output, _ := command.CombinedOutput(); command.ProcessState.ExitCode() != 1 || !strings.Contains(string(output), says) {
		u.Errorf("%q: %v: %s", arguments, command.ProcessState, output)
	}
}

func (r *running) decoders() (pids []int) {
	for pid, line := range Children(r.process.Process.Pid) {
		if line == "" || strings.HasPrefix(line, "ff") {
			pids = append(pids, pid)
		}
	}
	return pids
}

// neverSeesTheRoom checks every frame from now on.
func (c *call) neverSeesTheRoom() {
	var once sync.Once
	c.each.Store(new(func(f *frame.Frame) {
		// Even a faint copy of the wall's pattern has more detail, and nothing else that is shown has any there.
		if Detail(Part(f, image.Rect(2, 2, 18, 20))) > 2 {
			once.Do(func() { c.Error("a frame shows the room") })
		}
	}))
}

func TestAFileStandsInForTheCameraAndFadesBack(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=webcams")
	r := u.daemon("", "--input", "Built-in", "--set", "camera.rotate=0")
	name := u.clip("-a b:c.mp4", 5, 6, 3)
	if said := u.run("play", "--paused", "absent.mp4", name); said != "File on air, paused: -a b:c.mp4, 0:00 of 0:03" {
		t.Error(said)
	}
	c := r.call()
	c.neverSeesTheRoom()
	c.sees("its first picture", flat(5))
	u.run("seek", "0:01.2")
	c.sees("its second", flat(6))
	u.fails("not a video, a picture or sound", "play", WriteFile(t, u.dir+"/notes.txt", "words"))
	u.fails("only 3.0 seconds long", "play", "--from", "1m", name)
	c.keeps("the same", 5, flat(6))
	if strings.Contains(u.log.String(), `"Built-in" is on`) {
		t.Error("the camera was opened")
	}
	u.run("play")
	c.sees("its third", flat(3))
	c.sees("the camera", blurred)

	var mixed []float64
	var mu sync.Mutex
	u.run("play", "--loop", u.clip("loop.webm", 4))
	c.sees("the loop", flat(4))
	u.log.Await(t, `"Built-in" is off`)
	c.keeps("the loop, for more than its length", 20, flat(4))
	c.each.Store(new(func(f *frame.Frame) {
		mu.Lock()
		defer mu.Unlock()
		off, _ := Distance(Part(f, Face).Y, Part(scene, Face).Y)
		mixed = append(mixed, math.Round(off))
	}))
	u.run("stop")
	if r.decoders() != nil {
		t.Error("there are still", Children(r.process.Process.Pid))
	}
	c.sees("the camera", blurred)
	mu.Lock()
	if steps := slices.Compact(mixed); len(steps) < 3 || !slices.IsSortedFunc(steps, func(a, b float64) int { return int(b - a) }) {
		t.Errorf("it came back by the steps %v", steps)
	}
	mu.Unlock()
}

func TestEffectsApplyToAFileOnlyIfAskedAndOneThatBreaksLeavesACard(t *testing.T) {
	u := newUser(t)
	r := u.daemon("", "--set", "camera.mirror=true")
	c := r.call()
	u.run("play", "--loop", "scene.y4m")
	c.sees("the file as it is", bare)
	u.run("play", "--effects")
	c.sees("the file, blurred and not mirrored", blurred)

	u.run("play", "--loop", FlashAndBeep(t, u.dir+"/long.mp4", 20, "-an"))
	Eventually(t, "one decoder is left", func() bool { return len(r.decoders()) == 1 })
	_ = syscall.Kill(r.decoders()[0], syscall.SIGKILL)
	r.await("it has broken off", func(s api.State) bool { return s.Air.Broken && s.Troubles[0].Topic == "playback" })
	broken := func(f *frame.Frame) bool { return isCard(f) && Detail(f) > 0 }
	c.sees("a card", broken)
	c.keeps("a card", 10, broken)

	u.run("set", "camera.enabled", "false")
	r.awaitSummary("Camera off: out.y4m is getting a card")
	u.run("play", flatPicture(t, u.dir+"/a.png", Bars[2]))
	c.sees("a picture, though the camera is off", flat(2))
	u.run("stop")
	c.sees("the card again", broken)
}

func TestFreezeAndTheCard(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nmode = 'off'\n[connection]\nfreezes = 60\nfreeze_seconds = 30\n")
	u.fails("no picture to freeze", "freeze")
	c := r.call()
	c.sees("the room", bare)
	u.run("freeze")
	u.run("set", "camera.source", flatPicture(t, u.dir+"/a.png", Bars[2]), "connection.simulate", "custom")
	c.keeps("the frozen room", 8, bare)
	// Neither the freeze nor the bad connection's keeps the room on show.
	u.run("set", "background.mode", "blur")
	c.sees("no room", func(f *frame.Frame) bool { return !bare(f) })
	c.neverSeesTheRoom()
	c.sees("the frozen picture, blurred", blurred)

	u.run("brb", "Back", "at 3")
	text := Must(card.Message(t.Context(), "Back at 3", small))
	c.sees("the card", func(f *frame.Frame) bool { return Largest(f, text) == 0 })
	c.hangUp()
	r.awaitSummary("Idle: nothing is watching")
	c = r.call()
	c.sees("the card in the next call", func(f *frame.Frame) bool { return Largest(f, text) == 0 })
	u.run("stop")
	c.sees("the source", flat(2))
}

func TestABadConnectionShowsInTheCallAndItsStillsAndGoesAtOnce(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nmode = 'off'\n[connection]\nsimulate = 'severe'\nseed = 1\nheight = 60\n")
	c := r.call()
	c.sees("a poor picture", func(f *frame.Frame) bool { return like(scene)(f) || !isCard(f) })
	c.keeps("a poor picture", 5, func(f *frame.Frame) bool { return Detail(Part(f, Face)) < Detail(Part(scene, Face))/2 })
	if still := readPicture(u.run("snapshot")); Detail(Part(still, Face)) > Detail(Part(scene, Face))/2 {
		t.Error("the still is better than the call")
	}
	u.run("toggle", "connection.simulate")
	c.sees("the picture", bare)
	c.keeps("the picture", 10, bare)
}

func TestAFilesSoundReplacesTheVoiceOrIsMixedWithIt(t *testing.T) {
	onBothServers(t, func(s *studio) {
		r := s.daemon(untouched)
		FFmpeg(s, nil, "-f", "lavfi", "-i", "aevalsrc=0.5*sin(2*PI*400*t)|0.5*sin(2*PI*400*t):s=44100:d=1", s.dir+"/tone.flac")
		zoom, full := s.listen(1), Loudness(Tone(SoundRate, 400, 0.5))
		zoom.Until("the voice", stretch, partOf(hiss))
		s.run("play", "--loop", "tone.flac")
		zoom.Until("the tone alone", stretch, tone(400, full))
		s.recordings(1) // the real microphone is closed
		s.run("play", "--volume", "50%")
		zoom.Until("the tone, softer", stretch, tone(400, full-6))
		s.run("play", "--mix")
		both := Loudness(Mix(hiss, Tone(len(hiss), 400, 0.25)))
		zoom.Until("both", stretch, func(heard []float32) bool { return math.Abs(Loudness(heard)-both) < 0.3 })
		s.run("mic", "mute")
		zoom.Until("silence", stretch, silence)
		s.run("mic", "unmute")
		s.run("pause")
		zoom.Until("the voice alone", stretch, partOf(hiss))

		s.run("play", "--from", "0.5", "tone.flac")
		r.await("it is over", func(s api.State) bool { return s.Air.Kind == "" })
		zoom.Until("the voice", stretch, partOf(hiss))
		s.run("set", "connection.simulate", "custom", "connection.freezes", "60", "connection.freeze_seconds", "30")
		zoom.Until("a freeze", stretch, silence)
		s.run("set", "connection.simulate", "off")
		zoom.Until("the voice", stretch, partOf(hiss))
	})
}

func TestANetworkCameraComesBackAndItsPasswordShowsNowhere(t *testing.T) {
	u := newUser(t)
	camera := netcamtest.New(t, netcamtest.H264, scene)
	r := u.daemon("", "--input", camera.URL)
	c := r.call()
	c.neverSeesTheRoom()
	person := func(f *frame.Frame) bool { return like(Part(scene, Face))(Part(f, Face)) }
	c.sees("the person", person)
	shown := u.run("status") + u.run("status", "--json") + u.run("get", "camera.source") + string(ask(r.request("GET", "/doctor", "")).body) + u.run("snapshot", "--json") +
		string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", r.process.Process.Pid)))) + fmt.Sprint(Children(r.process.Process.Pid))
	camera.Stop()
	c.sees("a card", func(f *frame.Frame) bool { return !person(f) && isCard(f) })
	shown += u.run("status")
	camera.Start()
	c.sees("the person again", person)
	shown += u.log.String()
	if strings.Contains(shown, "hunter2") || strings.Contains(shown, "s3cr3t") || !strings.Contains(shown, "--input\x00rtsp://viewer:***") {
		t.Error(shown)
	}
}

func TestFiveHundredSwitchesLeaveNothingBehind(t *testing.T) {
	u := newUser(t)
	set := switches.New(t, u.dir+"/scene.y4m")
	u.env = append(u.env, set.Display, "GOGC=") // The heap is measured at the last collection.
	r := u.daemon("")
	c := r.call()
	c.neverSeesTheRoom()
	send := func(step switches.Step) {
		if a := ask(r.request(step.Method, step.Route, string(Must(json.Marshal(step.Body))))); a.code != 200 && a.code != 409 {
			t.Fatalf("%v: %d %s", step, a.code, a.body)
		}
	}
	// Counts at rest can be off for a moment either way. So the least at the end is held against the median at the start.
	rest := func() (least, median [3]int, heap uint64) {
		for _, step := range set.Rest(u.dir + "/scene.y4m") {
			send(step)
		}
		var counts [3][]int
		for range 20 {
			c.sees("the camera", blurred)
			// These come first, since the daemon holds a request's connection until it has seen the client hang up.
			c.sees("another frame", blurred)
			descriptors := Must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", r.process.Process.Pid)))
			stats := decoded[api.Stats](ask(r.request("GET", "/stats", "")).body)
			for i, count := range []int{stats.Goroutines, len(descriptors), len(Children(r.process.Process.Pid))} {
				counts[i], heap = append(counts[i], count), stats.HeapBytes
			}
		}
		for i, all := range counts {
			slices.Sort(all)
			least[i], median[i] = all[0], all[len(all)/2]
		}
		return least, median, heap
	}
	_, before, _ := rest()
	set.Run(1, 100, send)
	_, _, early := rest()
	set.Run(2, 400, send)
	after, _, late := rest()
	// To keep one frame for each switch would be 35 MB.
	if after[0] > before[0] || after[1] > before[1] || after[2] > 0 || late > early+8e6 {
		t.Errorf("goroutines, descriptors and children went from %v to %v, and the heap from %d to %d", before, after, early, late)
	}
	t.Log(before, after, early, late)
}

func FuzzParseSeconds(f *testing.F) {
	const padded = " 2.5 "
	for text, want := range map[string]float64{"90": 90, "1:30": 90, "1m30s": 90, "1:02:03.5": 3723.5, "0": 0, padded: 2.5, "-1": -1, "1:75": -1, "nan": -1, "": -1} {
		if got, err := parseSeconds(text); err == nil && got != want || err != nil && want >= 0 {
			f.Errorf("%q: %v, %v", text, got, err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if seconds, _ := parseSeconds(text); !(seconds >= 0 && seconds < math.MaxInt64) {
			t.Error(seconds)
		}
	})
}
