package figures

import (
	"cmp"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/switches"
)

// A watched is a daemon at 720p whose every frame is read, and timed.
type watched struct {
	*testing.B
	pid    int
	client *api.Client
	// stop ends the reading, and returns when each frame came and when each flash began.
	stop func() (frames, flashes []time.Time)
}

func watchDaemon(b *testing.B, home string, env ...string) watched {
	EnterHome(b, home)
	daemon := virtualcam(b, "--no-tray", "--listen", "off", "--input", "demo", "--output", "-")
	daemon.Env = slices.Concat(daemon.Env, Home(home), env)
	v := start(b, daemon)
	var frames, flashes []time.Time
	done := make(chan struct{})
	go func() {
		defer close(done)
		for bright := true; ; {
			if _, err := io.ReadFull(v.stream, v.picture); err != nil {
				return
			}
			was := bright
			frames, bright = append(frames, time.Now()), v.picture[hd.X*(hd.Y+1)/2] > 200
			if bright && !was {
				flashes = append(flashes, time.Now())
			}
		}
	}()
	w := watched{b, daemon.Process.Pid, api.NewClient(), func() ([]time.Time, []time.Time) {
		_ = daemon.Process.Signal(os.Interrupt)
		<-done
		_ = daemon.Wait()
		return frames, flashes
	}}
	w.await("it answers", func(api.State) bool { return true })
	return w
}

func (w watched) await(what string, holds func(api.State) bool) {
	Eventually(w, what, func() bool {
		s, err := w.client.State(w.Context())
		return err == nil && holds(s)
	})
}

// familyTime counts a process, and the children that it has waited for.
func familyTime(pid int) time.Duration {
	stat := string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))))
	var user, system int // in ticks of 10 ms
	_, _ = fmt.Sscan(strings.Join(strings.Fields(stat[strings.LastIndexByte(stat, ')'):])[14:], " "), &user, &system)
	return threadsTime(pid) + time.Duration(user+system)*10*time.Millisecond
}

// Ours is all of a file's time on air: the probe, both decoders, and the daemon with its output.
func BenchmarkPlaying1080p(b *testing.B) {
	const target = 1.3
	seconds := clipFrames / 30
	path := b.TempDir() + "/talk.mp4"
	FFmpeg(b, nil, "-r", "30", "-i", anyClip(b, image.Pt(1920, 1080)), "-f", "lavfi", "-i", "sine", "-t", fmt.Sprint(seconds),
		"-preset", "superfast", "-b:v", "6M", "-pix_fmt", "yuv420p", "-colorspace", "bt709", path)
	alone := func(pace ...string) float64 {
		command := exec.CommandContext(b.Context(), "ffmpeg", append(pace, "-v", "error", "-i", path, "-vf", "scale=1280:720", "-f", "null", "-")...)
		run(b, command)
		return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	}
	w := watchDaemon(b, b.TempDir())
	Must(w.client.Set(b.Context(), api.Settings{"camera.enabled": false}))
	before := familyTime(w.pid)
	Must(w.client.Play(b.Context(), api.Play{Files: []string{path}}))
	paced := alone("-re")
	_ = w.client.Follow(b.Context(), func(s api.State) error { return map[bool]error{true: io.EOF}[s.Air.Kind == ""] })
	Eventually(b, "its decoders have ended", func() bool { return len(Children(w.pid)) == 0 })
	ours := (familyTime(w.pid) - before).Seconds()
	w.stop()
	flatOut := alone()
	report(ours <= target*paced, "%.1f ms a frame: %.2f times ffmpeg alone at the file's pace, and %.2f times as fast as it goes (target: at most %g)",
		1000*ours/float64(clipFrames), ours/paced, ours/flatOut, target)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours/paced, "x-ffmpeg")
}

// The clip is too long to be kept in memory, so each lap has new decoders.
func BenchmarkLipSync(b *testing.B) {
	const target = 60.0 // ms
	path := FlashAndBeep(b, b.TempDir()+"/flash.mp4", 5, "-ar", "44100")
	for _, kind := range soundtest.Kinds {
		b.Run(kind, func(b *testing.B) {
			home := b.TempDir()
			server := soundtest.Start(b, kind, home, nil)
			server.Plug(soundtest.Microphone{ID: "desk", Name: "Desk", Sound: Hiss(SoundRate, 0.01, 1), Rate: SoundRate, Channels: 1, PPM: 200})
			w := watchDaemon(b, home)
			Must(w.client.Set(b.Context(), api.Settings{"microphone.source": "desk", "camera.enabled": false}))
			w.await("Virtual Mic is there", func(s api.State) bool { return s.Microphone.Offered })
			call := server.Listen("call", soundtest.VirtualMic, 1)
			call.Await(SoundRate / 2)
			// The first half goes by the daemon's own clock, and the second by the microphone's.
			from, half := call.Frames(), int(callLength.Seconds()*SoundRate/2)
			Must(w.client.Play(b.Context(), api.Play{Files: []string{path}, Controls: api.Controls{Loop: new(true)}}))
			call.Await(from + half)
			Must(w.client.Steer(b.Context(), api.Controls{Sound: new("mix")}))
			beeps := Beeps(call.Heard(from, 2*half))
			time.Sleep(200 * time.Millisecond) // for the last one's flash
			_, flashes := w.stop()
			var offsets []float64
			for _, beep := range beeps {
				heard := call.When(from + beep)
				nearest := slices.MinFunc(flashes, func(a, b time.Time) int { return cmp.Compare(heard.Sub(a).Abs(), heard.Sub(b).Abs()) })
				offsets = append(offsets, milliseconds(heard.Sub(nearest)))
			}
			require(b, len(beeps) >= int(callLength.Seconds())/2, "%d beeps in %v", len(beeps), *callLength)
			worst, last := max(slices.Max(offsets), -slices.Min(offsets)), offsets[len(offsets)*3/4:]
			report(worst <= target, "the beep comes %+.0f ms after its flash in place of the voice, and %+.0f ms at the end, mixed; %.0f at worst, and %d are over the target (within %g)",
				median(offsets[:len(offsets)/2]), median(last), worst, len(slices.DeleteFunc(slices.Clone(offsets), func(ms float64) bool { return math.Abs(ms) <= target })), target)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(worst, "ms")
		})
	}
}

// The file is sparse: 6 GB of uncompressed pictures that take no room on the disk.
func BenchmarkALargeFile(b *testing.B) {
	const frames = 2000
	file := Must(os.Create(b.TempDir() + "/large.y4m"))
	defer file.Close()
	start := Must(file.WriteString("YUV4MPEG2 W1920 H1080 F600:1 C420jpeg\n"))
	for i := range int64(frames) + 1 {
		Must(file.WriteAt([]byte("FRAME\n"), int64(start)+i*(6+1920*1080*3/2)))
	}
	w := watchDaemon(b, b.TempDir())
	defer w.stop()
	Must(w.client.Play(b.Context(), api.Play{Files: []string{file.Name()}}))
	var peaks []float64
	for _, second := range []float64{1, 2} {
		w.await("it has got that far", func(s api.State) bool { return s.Air.Position >= second })
		total := peakMegabytes(b, w.pid)
		for pid := range Children(w.pid) {
			total += peakMegabytes(b, pid)
		}
		peaks = append(peaks, total)
	}
	report(peaks[1] < 1.1*peaks[0], "%.0f MB with its decoder 2 GB into a file, and %.0f MB at 4 GB (target: no more)", peaks[0], peaks[1])
	b.ReportMetric(0, "ns/op")
}

func BenchmarkSwitching(b *testing.B) {
	const period = 1000.0 / 30 // ms
	count, set := int(10*callLength.Seconds()), switches.New(b, "demo")
	w := watchDaemon(b, b.TempDir(), set.Display)
	var peaks []float64
	for seed := range uint64(2) {
		set.Run(seed, count/2, func(step switches.Step) {
			if answer, err := w.client.Do(b.Context(), step.Method, step.Route, step.Body); err == nil {
				answer.Close()
			}
		})
		peaks = append(peaks, peakMegabytes(b, w.pid))
	}
	frames, _ := w.stop()
	var gaps []float64
	for i := 1; i < len(frames); i++ {
		gaps = append(gaps, milliseconds(frames[i].Sub(frames[i-1])))
	}
	long := len(slices.DeleteFunc(slices.Clone(gaps), func(gap float64) bool { return gap <= 2*period }))
	report(long == 0, "in %d switches, %.1f frames a second; the longest gap is %.2f periods, and %d of %d are over 2 (target: none)",
		count, float64(len(gaps))/frames[len(gaps)].Sub(frames[0]).Seconds(), slices.Max(gaps)/period, long, len(gaps))
	fmt.Printf("    at most %.0f MB resident in the first half, and %.0f MB in all\n", peaks[0], peaks[1])
	b.ReportMetric(0, "ns/op")
}
