package figures

import (
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/switches"
)

var (
	soakFrames = flag.Int("frames", 1600, "how many frames the soak reads; two hours at 30 a second are 216000")
	soakSeed   = flag.Uint64("seed", 1, "the seed of the soak's changes")
)

// A soak is the built daemon at 720p and its highest rate, with a call on its named pipe.
type soak struct {
	*testing.B
	pid          int
	client       *api.Client
	sound        *soundtest.Server
	pipe, camera string
	frames, bare atomic.Int64
	hangUp       func()
	leave        map[string]func() // the other readers that are there
}

// showsWall finds the scene's wall, or a faint copy, on either side of a picture: rows in which nearly every
// pixel differs from the next but one.
func showsWall(luma []byte) bool {
	const rows = 16
	found := 0
	for i := range rows {
		row, run := luma[(i*hd.Y/rows+20)*hd.X:][:hd.X], 0
		for x := 0; x+2 < len(row) && run < hd.X/8; x++ {
			run++
			if max(row[x], row[x+2])-min(row[x], row[x+2]) < 16 {
				run = 0
			}
		}
		found += run / (hd.X / 8)
	}
	return found >= rows/4
}

func (s *soak) dial() {
	pipe := Must(os.Open(s.pipe))
	v := newViewer(s.B, pipe)
	var reading sync.WaitGroup
	reading.Go(func() {
		for v.next() == nil {
			s.frames.Add(1)
			if showsWall(v.picture[len("FRAME\n"):]) {
				s.bare.Add(1)
			}
		}
	})
	s.hangUp = func() {
		pipe.Close()
		reading.Wait()
	}
}

func (s *soak) watch(frames int64) {
	end := s.frames.Load() + frames
	Eventually(s, "the call gets its frames", func() bool { return s.frames.Load() >= end })
}

// send takes a refusal such as "no file is on air" in its stride.
func (s *soak) send(step switches.Step) {
	answer, err := s.client.Do(s.Context(), step.Method, step.Route, step.Body)
	if refusal, refused := errors.AsType[*api.Error](err); err == nil {
		answer.Close()
	} else if !refused || refusal.Code != http.StatusConflict {
		s.Fatalf("%v: %v", step, err)
	}
}

func (s *soak) set(settings map[string]any) {
	s.send(switches.Step{Method: "PATCH", Route: "/settings", Body: settings})
}

// changeReader lets the call reconnect, or another reader come or go.
func (s *soak) changeReader(kind string) {
	switch leave, there := s.leave[kind]; {
	case there:
		leave()
		delete(s.leave, kind)
	case kind == "call":
		s.hangUp()
		// A reader that came sooner would get the rest of the last one's stream.
		Eventually(s, "the daemon sees the call end", func() bool { return Must(s.client.State(s.Context())).Output.Path == "" })
		s.dial()
	case kind == "listener":
		s.leave[kind] = s.sound.Listen("call", soundtest.VirtualMic, 1).Stop
	default:
		stream := Must(s.client.Do(s.Context(), "GET", kind, nil))
		go func() { _, _ = io.Copy(io.Discard, stream) }()
		s.leave[kind] = func() { stream.Close() }
	}
}

// A holding is what the daemon has at rest.
type holding struct{ resident, heap, goroutines, descriptors, children float64 }

// rest goes back to the camera and the usual settings. Each count is the least that it comes to then.
// Memory is taken after hanging up, since in a call it rises and falls with the garbage.
func (s *soak) rest(usual map[string]any) holding {
	for kind := range s.leave {
		s.changeReader(kind)
	}
	s.send(switches.Step{Method: "DELETE", Route: "/air"})
	s.send(switches.Step{Method: "DELETE", Route: "/recording"})
	s.set(usual)
	least := holding{goroutines: math.MaxInt, descriptors: math.MaxInt, children: math.MaxInt}
	for range 8 {
		s.watch(30)
		// These come first, since the daemon holds a request's connection until it has seen the client hang up.
		least.descriptors = min(least.descriptors, float64(len(Must(os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.pid))))))
		least.goroutines, least.children = min(least.goroutines, float64(s.stats().Goroutines)), min(least.children, float64(len(Children(s.pid))))
	}
	s.hangUp()
	Eventually(s, "the source is closed", func() bool { return Must(s.client.State(s.Context())).Source == "" })
	time.Sleep(time.Second) // for the daemon to collect its garbage, which nothing tells of
	least.resident, least.heap = megabytes(s.B, s.pid, "VmRSS"), float64(s.stats().HeapBytes)/1e6
	s.dial()
	return least
}

func (s *soak) stats() api.Stats { return Must(s.client.Stats(s.Context())) }

func BenchmarkSoak(b *testing.B) {
	home, dir := b.TempDir(), b.TempDir()
	s := &soak{B: b, pipe: NamedPipe(b), camera: dir + "/room.y4m", leave: map[string]func(){}, sound: soundtest.Start(b, soundtest.Kinds[0], home, nil)}
	s.sound.Plug(soundtest.Microphone{ID: "desk", Name: "Desk", Sound: Mix(Vowels(SoundRate), Fan(SoundRate)), Rate: SoundRate, Channels: 1})
	var room []*frame.Frame
	for _, x := range []int{0, 4, 8, 12, 16, 12, 8, 4} {
		room = append(room, Copy(Scene(hd.Add(image.Pt(16, 0))).Crop(image.Rect(x, 0, x+hd.X, hd.Y))))
	}
	Encode(b, room, "-vf", "setpts=N/120/TB", "-r", "120", s.camera)
	Encode(b, room, "-pix_fmt", "yuvj422p", "-q:v", "3", dir+"/room.mjpeg")
	set := switches.New(b, s.camera)
	// Each key's first value is the usual one. None switches the effect off.
	settings := map[string][]any{
		"camera.source": {s.camera, dir + "/room.mjpeg", WriteFile(b, dir+"/damaged.mjpeg", "no picture")}, "camera.enabled": {true, true, true, false},
		"camera.rotate": {0, 180}, "camera.mirror": {false, true}, "camera.follow": {false, false, true}, "camera.brighten": {false, true},
		"camera.zoom": {1, 1, 1, 1.1}, "camera.denoise": {false, true}, "camera.face_light": {0, 1}, "camera.touch_up": {0, 1}, "camera.auto_white_balance": {false, true},
		"background.soften": {0, 0.5}, "name_tag.name": {"", "Name"}, "name_tag.photo": {"", PortraitFile()},
		"background.mode": {"blur", "color", "image", "video"}, "background.strength": {0.5, 0.0, 1.0}, "background.away_after": {0, 1},
		"background.file":     {"builtin:studio", FlashAndBeep(b, dir+"/behind.mp4", 1), WriteFile(b, dir+"/damaged.jpg", "\xff\xd8\xff")},
		"background.preset":   {"balanced", "auto", "fast", "quality", "manual"},
		"connection.simulate": {"off", "off", "severe"}, "output.grid": {"off", "thirds"}, "playback.effects": {false, true}, "stills.every": {0, 1},
		"microphone.muted": {false, true}, "microphone.denoise": {true, false}, "microphone.delay_ms": {0, 200},
	}
	keys, usual := slices.Sorted(maps.Keys(settings)), map[string]any{}
	for key, values := range settings {
		usual[key] = values[0]
	}
	steps := append(slices.Clone(set.Steps), switches.Step{Method: "POST", Route: "/snapshot"},
		switches.Step{Method: "POST", Route: "/recording", Body: map[string]any{"countdown": 0, "seconds": 0.3}})

	EnterHome(b, home)
	var log Log
	daemon := virtualcam(b, "--no-tray", "--listen", "off", "--input", s.camera, "--output", s.pipe, "--set", "output.fps=120",
		"--set", "microphone.source=desk", "--set", "stills.max_count=20", "--set", "background.mode=off")
	daemon.Env, daemon.Stderr = slices.Concat(daemon.Env, Home(home), []string{set.Display}), &log
	defer Spawn(b, daemon)()
	s.pid, s.client = daemon.Process.Pid, api.NewClient()
	s.dial()
	defer func() { s.hangUp() }()
	Eventually(b, "the room is found while the effect is off", func() bool { return s.bare.Load() > 0 })
	Eventually(b, "Virtual Mic is there", func() bool { state, _ := s.client.State(b.Context()); return state.Microphone.Offered })
	rests := []holding{s.rest(usual)}
	s.bare.Store(0)
	s.frames.Store(0)

	random, changes, began := rand.New(rand.NewPCG(*soakSeed, 0)), 0, time.Now()
	parts := min(max(*soakFrames/18000, 2), 12)
	for part := 1; part <= parts; part++ {
		for ; s.frames.Load() < int64(*soakFrames*part/parts); changes++ {
			switch key := keys[random.IntN(len(keys))]; random.IntN(5) {
			case 0:
				s.changeReader([]string{"call", "listener", "/preview", "/preview?hints=true", "/events"}[random.IntN(5)])
			case 1, 2:
				s.send(steps[random.IntN(len(steps))])
			default:
				s.set(map[string]any{key: settings[key][random.IntN(len(settings[key]))]})
			}
			s.watch(max(random.Int64N(120)-40, 0))
		}
		rests = append(rests, s.rest(usual))
		fmt.Printf("    %7d frames, %5d changes: %+.1f\n", s.frames.Load(), changes, rests[part])
	}
	s.judge(rests[1:], changes, time.Since(began))
	if b.Failed() {
		text := log.String()
		b.Log(text[max(len(text)-4000, 0):])
	}
}

// judge compares the last third of the rests with the first.
func (s *soak) judge(rests []holding, changes int, took time.Duration) {
	third := max(len(rests)/3, 1)
	ends := func(of func(holding) float64) (early, late float64) {
		var values []float64
		for _, h := range rests {
			values = append(values, of(h))
		}
		return median(values[:third]), median(values[len(values)-third:])
	}
	require(s.B, s.bare.Load() == 0, "%d of %d frames show the room, through %d changes in %v (target: none)", s.bare.Load(), s.frames.Load(), changes, took.Round(time.Second))
	early, late := ends(func(h holding) float64 { return h.goroutines })
	require(s.B, late <= early, "%g goroutines early, and %g late (target: no more)", early, late)
	early, late = ends(func(h holding) float64 { return h.descriptors + h.children })
	require(s.B, late <= early, "%g descriptors and children early, and %g late (target: no more)", early, late)
	for name, of := range map[string]func(holding) float64{"resident": func(h holding) float64 { return h.resident }, "in Go's heap": func(h holding) float64 { return h.heap }} {
		early, late = ends(of)
		// A short run ends before every kind of change has taken its memory once.
		report(late <= 1.1*early, "%.0f MB %s early, and %.2f times that late (target: at most 1.1)", early, name, late/early)
		if third > 1 && late > 1.1*early {
			s.Fail()
		}
	}
	s.ReportMetric(0, "ns/op")
}
