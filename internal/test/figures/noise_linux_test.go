package figures

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The targets are the least that is promised. The floors lie just under what is measured, so that a step back fails too.
func BenchmarkNoiseReduction(b *testing.B) {
	dir := b.TempDir()
	// both returns a recording at some rate, as it is and denoised.
	both := func(name string, rate int) (before, after []float32) {
		FFmpeg(b, nil, "-i", Shared(b, "data/audio/"+name), "-ar", fmt.Sprint(rate), dir+"/in.wav")
		run(b, virtualcam(b, "render", dir+"/in.wav", dir+"/out.wav"))
		return ReadSound(b, dir+"/in.wav"), ReadSound(b, dir+"/out.wav")
	}
	check := func(what string, got, target, floor float64) {
		require(b, got >= floor, "%s: %.1f dB (target: at least %g; floor: %g)", what, got, target, floor)
	}
	for _, c := range []struct{ rate, target int }{{48000, 15}, {44100, 13}, {32000, 13}, {16000, 13}} {
		clean, kept := both("speech-clean.wav", c.rate)
		before, after := both("speech-noisy.wav", c.rate)
		check(fmt.Sprintf("at %d Hz, SI-SDR of noisy speech, from %.1f dB", c.rate, SISDR(before, clean)), SISDR(after, clean), float64(c.target), 16)
		check(fmt.Sprintf("at %d Hz, SI-SDR of clean speech", c.rate), SISDR(kept, clean), 19, 24)
	}
	before, after := both("noise.wav", SoundRate)
	check("the fall of that noise alone", Loudness(before)-Loudness(after), 17, 35)

	render := virtualcam(b, "render")
	scorer := exec.CommandContext(b.Context(), "/usr/bin/python3",
		append([]string{Shared(b, "baseline/score-voice"), Shared(b, "data/audio/speech-clean.wav"), Shared(b, "data/noises")}, render.Args...)...)
	scorer.Env = render.Env
	var name string
	var ratio, fall float64
	for line := range strings.Lines(run(b, scorer)) {
		Must(fmt.Sscanf(line, "%s si-sdr %f pause %f", &name, &ratio, &fall))
		if name != "mean" {
			check(fmt.Sprintf("%s, with an SI-SDR of %.1f dB, falls in pauses by", name, ratio), fall, 20, 20)
		}
	}
	if name != "mean" {
		b.Fatal("score-voice has given no mean")
	}
	check("mean SI-SDR while speaking", ratio, 12.2, 12.9)
	check("mean fall in pauses", fall, 35, 37)
	b.ReportMetric(0, "ns/op")
}
