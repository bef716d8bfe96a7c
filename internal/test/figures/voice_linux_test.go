package figures

import (
	"flag"
	"image"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var callLength = flag.Duration("call", 8*time.Second, "how long the calls that measure Virtual Mic, lip sync and phones last")

// A load is what else goes on during a call.
type load struct {
	name             string
	busy, noPriority bool
}

// One parec records the stand-in microphone, and another Virtual Mic. The microphone's clock is
// 200 ppm off the machine's.
func BenchmarkACallWithVirtualMic(b *testing.B) {
	speech := Mix(Vowels(10*SoundRate), Fan(10*SoundRate))
	if os.Getenv("VIRTUALCAM_SHARED") != "" {
		speech = ReadSound(b, Shared(b, "data/audio/speech-noisy.wav"))
	}
	clip := anyClip(b, image.Pt(1920, 1080))
	loads := []load{{"alone", false, false}, {"busy", true, false}, {"refused", true, true}}
	for _, kind := range soundtest.Kinds {
		for _, l := range unlessQuick(loads, loads[2:]) {
			b.Run(kind+"/"+l.name, func(b *testing.B) { measureCall(b, kind, l, speech, clip) })
		}
	}
}

func measureCall(b *testing.B, kind string, l load, speech []float32, clip string) {
	const (
		cpuTarget   = 5.0  // percent of a core
		delayTarget = 55.0 // ms
		voiceAlone  = 4 * SoundRate
	)
	home, pipe := b.TempDir(), NamedPipe(b)
	server := soundtest.Start(b, kind, home, nil)
	server.Plug(soundtest.Microphone{ID: "desk", Name: "Desk", Sound: speech, Rate: SoundRate, Channels: 1, PPM: 200})
	daemon := virtualcam(b, "--no-tray", "--listen", "off", "--input", clip, "--output", pipe,
		"--set", "output.width=1920", "--set", "output.height=1080", "--set", "microphone.source=desk")
	daemon.Env = append(daemon.Env, Home(home)...)
	if l.noPriority {
		prefix := []string{Program(b, "prlimit"), "--rtprio=0", "--nice=0"}
		if os.Getuid() == 0 {
			prefix = append(prefix, Program(b, "setpriv"), "--bounding-set=-sys_nice", "--inh-caps=-sys_nice")
		}
		daemon.Path, daemon.Args = prefix[0], append(prefix, daemon.Args...)
	}
	Spawn(b, daemon)
	Eventually(b, "Virtual Mic is there", func() bool { return slices.Contains(server.Devices(), soundtest.VirtualMic) })
	direct, virtual := server.Listen("direct", "desk", 1), server.Listen("call", soundtest.VirtualMic, 1)
	virtual.Until("the voice", SoundRate/2, func(sound []float32) bool { return !slices.Contains(sound, 0) })

	from, began, before := virtual.Frames(), time.Now(), threadsTime(daemon.Process.Pid)
	virtual.Await(from + voiceAlone)
	share := 100 * (threadsTime(daemon.Process.Pid) - before).Seconds() / time.Since(began).Seconds()

	spinners := 0
	if l.busy {
		spinners = 3 * runtime.NumCPU()
	}
	for range spinners {
		Spawn(b, exec.CommandContext(b.Context(), "sh", "-c", "while :; do :; done"))
	}
	camera, pictures := Must(os.Open(pipe)), make(chan int64)
	go func() {
		size, _ := io.Copy(io.Discard, camera)
		pictures <- size / (1920 * 1080 * 3 / 2)
	}()
	to := from + voiceAlone + int(callLength.Seconds()*SoundRate)
	virtual.Await(to + SoundRate/2)
	camera.Close()
	rate := float64(<-pictures) / (callLength.Seconds() + 0.5)

	delays, dropouts := compare(direct, virtual, from, to)
	first, last := median(delays[:len(delays)/6]), median(delays[len(delays)*5/6:])
	if !l.busy {
		report(share <= cpuTarget, "%.1f%% of a core while listened to (target: at most %g%%)", share, cpuTarget)
		b.ReportMetric(share, "%core")
	}
	report(max(first, last) <= delayTarget && (l.busy || last < first+1), "%.1f ms added at first, and %.1f ms after %v (target: at most %g, and without load no more later)",
		first, last, *callLength, delayTarget)
	report(dropouts == 0, "%d dropouts in %v beside 1080p at %.0f frames a second and %d busy programs, at %s priority; the worst delay is %.0f ms (target: none)",
		dropouts, *callLength, rate, spinners, VoicePriority(daemon.Process.Pid), slices.Max(delays))
	b.ReportMetric(0, "ns/op")
}

// compare finds each second of Virtual Mic's sound in the microphone's. It returns, for every 10 ms,
// how many ms later it arrived. A dropout is a second with a run of zeros, with sound lost or
// added, or with a part that came so late that an app's buffer would have run dry.
func compare(direct, virtual *soundtest.Listener, from, to int) (delays []float64, dropouts int) {
	const (
		second = SoundRate
		dry    = 100.0 // ms
	)
	// The first guess is by the time of arrival.
	offset := -from
	for direct.When(from + offset).Before(virtual.When(from)) {
		offset += second / 100
	}
	for at := from; at+second <= to; at += second {
		sound, start := virtual.Heard(at, second), max(at+offset-second/4, 0)
		found := start + Align(sound, direct.Heard(start, second*3/2)) - at
		broken := false
		// A second without speech is too unlike its source to be found. A slip in it shows in the next.
		if SISDR(sound, direct.Heard(at+found, second)) > -3 {
			// Noise reduction can move the best match by a few samples.
			broken, offset = delays != nil && max(found-offset, offset-found) > 24, found
		} else if delays == nil {
			continue
		}
		for i := 0; i < second; i += second / 100 {
			delay := milliseconds(virtual.When(at + i).Sub(direct.When(at + i + offset)))
			delays = append(delays, delay)
			broken = broken || delay > dry
		}
		for part := range slices.Chunk(sound, 32) {
			broken = broken || Peak(part) == 0
		}
		if broken {
			dropouts++
		}
	}
	return delays, dropouts
}
