package render

import (
	"fmt"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func renderSound(t *testing.T, in, out string, change func(*config.Microphone)) (log *Log, err error) {
	job, log := Job{In: in, Out: out, Settings: config.Defaults()}, new(Log)
	job.Log = slog.New(slog.NewTextHandler(log, nil))
	change(&job.Settings.Microphone)
	return log, Run(t.Context(), job)
}

func soundFile(t *testing.T, path string, sound []float32, options ...string) string {
	FFmpeg(t, Raw(sound), slices.Concat([]string{"-f", "f32le", "-ar", "48000", "-i", "-"}, options, []string{"file:" + path})...)
	return path
}

func TestSoundKeepsItsRateLengthAndAlignment(t *testing.T) {
	voice := Vowels(SoundRate + 1234)
	noisy := Mix(voice, Fan(len(voice)))
	for _, c := range []struct{ in, options, out string }{
		{"-a: b.wav", "-ar 16000", "o.wav"}, {"i.flac", "-ar 44100 -ac 2 -sample_fmt s32", "o.flac"}, {"i.aiff", "-ar 32000", "o.aiff"},
		{"i.wav", "-ac 3 -c:a pcm_f32le", "o.WAV"}, {"i.mp3", "-ar 22050", "o.wav"},
	} {
		t.Run(c.in, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir() + "/"
			in := soundFile(t, dir+c.in, noisy, strings.Fields(c.options)...)
			Must(renderSound(t, in, dir+c.out, func(m *config.Microphone) { m.DelayMS = 100 }))
			was, is := Must(ffmpeg.ProbeSound(t.Context(), in)), Must(ffmpeg.ProbeSound(t.Context(), dir+c.out))
			if was.Codec == "mp3" {
				was.Codec, was.Layout = "pcm_s16le", is.Layout
			}
			before, after := ReadSound(t, in), ReadSound(t, dir+c.out)
			if is != was || len(after) != len(before) {
				t.Fatalf("%d samples of %+v became %d of %+v", len(before), was, len(after), is)
			}
			// The high-pass filter turns the phase a little, so a sample or two are allowed for.
			from := len(after) / 4 / is.Channels * is.Channels
			if moved := Align(after[from:3*from], before) - from; math.Abs(float64(moved/is.Channels)) > 0.0002*float64(is.Rate) {
				t.Errorf("it has moved by %d samples", moved)
			}
			pause := func(sound []float32) []float32 { return sound[len(sound)*88/100 : len(sound)*92/100] }
			if less := Loudness(pause(before)) - Loudness(pause(after)); less < 6 {
				t.Errorf("a pause is only %.1f dB quieter", less)
			}
		})
	}
}

func TestSoundOfAnyLengthPassesUnchangedWithEverythingOff(t *testing.T) {
	for _, length := range []int{0, 1, 480, 577, 5000} {
		t.Run(fmt.Sprint(length), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			in := soundFile(t, dir+"/i.wav", Hiss(length, 1, 1), "-af", "asetrate=44100")
			Must(renderSound(t, in, dir+"/same.wav", func(m *config.Microphone) { m.Denoise = false }))
			Must(renderSound(t, in, dir+"/denoised.wav", func(*config.Microphone) {}))
			if before := ReadSound(t, in); !slices.Equal(ReadSound(t, dir+"/same.wav"), before) {
				t.Error("it has changed")
			} else if n := len(ReadSound(t, dir+"/denoised.wav")); n != length {
				t.Errorf("denoised, it has %d samples", n)
			}
		})
	}
}

func TestMutedSoundIsSilentAndSaysWhy(t *testing.T) {
	dir := t.TempDir()
	log := Must(renderSound(t, soundFile(t, dir+"/i.wav", Hiss(5000, 1, 1)), dir+"/o.wav", func(m *config.Microphone) { m.Muted = true }))
	if out := ReadSound(t, dir+"/o.wav"); len(out) != 5000 || Peak(out) != 0 || !strings.Contains(log.String(), "muted") {
		t.Errorf("%d samples up to %v, and the log says %q", len(out), Peak(out), log)
	}
}

func TestWhatIsNoSoundIsRefused(t *testing.T) {
	dir := t.TempDir()
	good, kept := soundFile(t, dir+"/good.wav", Hiss(5000, 1, 1)), WriteFile(t, dir+"/kept.wav", "kept")
	FFmpeg(t, nil, "-f", "lavfi", "-i", "color=s=16x16:d=0.1", dir+"/silent.mkv")
	for in, reason := range map[string]string{
		dir + "/absent.wav": "no such file", WriteFile(t, dir+"/text.wav", "words"): "not sound", dir + "/silent.mkv": "it has no sound",
		WriteFile(t, dir+"/list.wav", "ffconcat version 1.0\nfile good.wav\n"): "not sound", NamedPipe(t): "plain file", kept: "never overwrites",
		soundFile(t, dir+"/slow.wav", Hiss(50, 1, 1), "-af", "asetrate=2"): "from 4000",
	} {
		if _, err := renderSound(t, in, kept, func(*config.Microphone) {}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: %v", in, err)
		}
	}
	if _, err := renderSound(t, good, dir+"/absent/o.wav", func(*config.Microphone) {}); err == nil || string(Must(os.ReadFile(kept))) != "kept" {
		t.Errorf("%v, or the old output is gone", err)
	}
}
