package audio

import (
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

const mono, stereo = 1, 2

// through takes the settings for each block. The last hold to the end.
func through(channels int, sound []float32, settings ...Settings) []float32 {
	sound = slices.Clone(sound)
	chain := NewChain(channels, settings[0])
	defer chain.Close()
	for i := range len(sound) / (Block * channels) {
		chain.Process(sound[i*Block*channels:][:Block*channels], settings[min(i, len(settings)-1)])
	}
	return sound
}

func held(s Settings, blocks int) []Settings { return slices.Repeat([]Settings{s}, blocks) }

func silent(sound []float32) bool {
	return !slices.ContainsFunc(sound, func(sample float32) bool { return math.Float32bits(sample) != 0 })
}

var anySettings = rapid.Custom(func(t *rapid.T) Settings {
	return Settings{
		Denoise: rapid.SampledFrom([]float64{0, 0, 0.3, 1}).Draw(t, "denoise"), AutoLevel: rapid.Bool().Draw(t, "auto level"), GainDB: rapid.Float64Range(-40, 40).Draw(t, "gain"),
		Delay: time.Duration(rapid.SampledFrom([]int{0, 0, 1, 35, 1000}).Draw(t, "delay")) * time.Millisecond, Muted: rapid.Bool().Draw(t, "muted"),
	}
})

func TestWithEverythingOffSoundPassesUnchanged(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		channels := rapid.IntRange(1, 6).Draw(t, "channels")
		delay := rapid.IntRange(0, 30).Draw(t, "delay")
		in := Hiss(6*Block*channels, rapid.Float64Range(0, 3).Draw(t, "peak"), 1)
		out, late := through(channels, in, Settings{Delay: time.Duration(delay) * time.Millisecond}), (Latency+delay*Rate/1000)*channels
		if !slices.Equal(out[late:], in[:len(in)-late]) || !silent(out[:late]) {
			t.Fatal("the sound has changed")
		}
	})
}

func TestSoundIsUnchangedAgainOnceEverythingIsOff(t *testing.T) {
	in := Hiss(3*Rate, 0.9, 1)
	out := through(mono, in, append(held(Settings{Denoise: 0.5, GainDB: 30, Delay: time.Second}, 20), Settings{})...)
	if !slices.Equal(out[2*Rate:], in[2*Rate-Latency:3*Rate-Latency]) {
		t.Error("something is left of the old settings")
	}
}

func TestTheLongestDelayIsExact(t *testing.T) {
	in := Hiss(2*2*Rate, 0.5, 1)
	if out, late := through(stereo, in, Settings{Delay: MaxDelay}), 2*(Rate+Latency); !slices.Equal(out[late:], in[:len(in)-late]) {
		t.Error("the sound has changed")
	}
}

func TestStrengthLowersTheNoiseAndKeepsTheVoice(t *testing.T) {
	voice, noise := Vowels(2*Rate), Fan(2*Rate)
	before := Loudness(noise)
	for _, strength := range []float64{0.1, 0.5, 1} {
		left := Loudness(through(mono, noise, Settings{Denoise: strength})[Rate:])
		if left > before-1.5 {
			t.Errorf("at strength %v the noise has %.1f dB, after %.1f at the one before", strength, left, before)
		}
		before = left
		if ratio := SISDR(through(mono, Mix(voice, noise), Settings{Denoise: strength})[Latency:], voice); ratio < 10 {
			t.Errorf("at strength %v the voice has an SI-SDR of %.1f dB", strength, ratio)
		}
	}
}

func TestChannelsStayApart(t *testing.T) {
	voice := Vowels(Rate / 2)
	var both []float32
	for _, sample := range voice {
		both = append(both, 0, sample)
	}
	var sides [2][]float32
	for i, sample := range through(stereo, both, Settings{Denoise: 1}) {
		sides[i%2] = append(sides[i%2], sample)
	}
	if Peak(sides[0]) != 0 || !slices.Equal(sides[1], through(mono, voice, Settings{Denoise: 1})) {
		t.Error("a side is not as it would be alone")
	}
}

func TestGainIsExactBelowTheLimit(t *testing.T) {
	tone := Tone(Rate/2, 400, 0.01)
	for _, gain := range []float64{-40, -6, 0.5, 20} {
		if got := Loudness(through(mono, tone, Settings{}, Settings{GainDB: gain})[Rate/4:]) - Loudness(tone); math.Abs(got-gain) > 0.01 {
			t.Errorf("%v dB gave %.2f", gain, got)
		}
	}
}

func TestTheLimiterHoldsItsCeiling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := Hiss(8*Block, rapid.Float64Range(0, 1).Draw(t, "peak"), 1)
		for _, at := range rapid.SliceOf(rapid.IntRange(0, len(in)-1)).Draw(t, "spikes") {
			in[at] = rapid.Float32Range(-4, 4).Draw(t, "spike")
		}
		if level := Level(through(stereo, in, Settings{GainDB: rapid.Float64Range(0.1, 40).Draw(t, "gain")})); level > -0.999 {
			t.Fatalf("it peaks at %v dB", level)
		}
	})
}

func TestTheLimiterTurnsDownAndDoesNotClip(t *testing.T) {
	tone := Tone(Rate, 200, 0.5)
	out := through(mono, tone, Settings{GainDB: 20})[Latency+Rate/2:]
	if ratio := SISDR(out, tone[Rate/2:]); ratio < 40 || Level(out) < -1.5 {
		t.Errorf("the distortion is %.1f dB down, and the peak at %.2f dB", ratio, Level(out))
	}
}

func TestMutedIsDigitalSilenceAndNothingOfItComesOutLater(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := anySettings.Draw(t, "settings")
		open, muted := s, s
		open.Muted, muted.Muted = false, true
		plan := slices.Concat(held(open, 2), held(muted, 4), held(open, 6))
		in := Hiss(len(plan)*Block, 0.5, 1)
		other := slices.Concat(in[:3*Block], Hiss(3*Block, 0.5, 2), in[6*Block:])
		if out := through(mono, in, plan...); !silent(out[3*Block : 6*Block]) {
			t.Fatal("muted is not silent")
		} else if !slices.Equal(out, through(mono, other, plan...)) {
			t.Fatal("what was said while muted shows in the output")
		}
	})
}

func TestNoChangeClicks(t *testing.T) {
	// A low tone moves little from one sample to the next, so that a jump stands out.
	tone := Tone(60*Block, 110, 0.2)
	plain, loud := Settings{}, Settings{GainDB: 6}
	for name, pair := range map[string][2]Settings{
		"denoise": {plain, {Denoise: 1}}, "strength": {{Denoise: 0.1}, {Denoise: 1}}, "gain": {{GainDB: -40}, loud},
		"mute": {plain, {Muted: true}}, "delay": {plain, {Delay: 23 * time.Millisecond}}, "another delay": {{Delay: 4 * time.Millisecond}, {Delay: 9 * time.Millisecond}},
	} {
		out := through(mono, tone, slices.Concat(held(pair[0], 11), held(pair[1], 27), held(pair[0], 12), held(pair[1], 1))...)
		if step, usual := Steepest(out), Steepest(through(mono, tone, loud)); step > 1.2*usual {
			t.Errorf("%s: a step of %.4f, where the tone has %.4f", name, step, usual)
		}
	}
}

func TestAnyNumbersGiveSound(t *testing.T) {
	odd := []float32{float32(math.NaN()), float32(math.Inf(1)), -math.MaxFloat32, math.SmallestNonzeroFloat32, loudestInput}
	rapid.Check(t, func(t *rapid.T) {
		in := Hiss(4*Block, 0.1, 1)
		for _, at := range rapid.SliceOfN(rapid.IntRange(0, Block), 1, 9).Draw(t, "places") {
			in[at] = rapid.SampledFrom(odd).Draw(t, "number")
		}
		if peak := Peak(through(mono, in, rapid.SliceOfN(anySettings, 1, 4).Draw(t, "settings")...)); !(peak <= loudestInput) {
			t.Fatalf("it peaks at %v", peak)
		}
	})
}

func TestLevel(t *testing.T) {
	for want, sound := range map[float64][]float32{Floor: {0, 1e-9}, -20: {0.01, -0.1}, 0: {1, -0.5}} {
		if got := Level(sound); math.Abs(got-want) > 0.001 {
			t.Errorf("%v has %v dB, want %v", sound, got, want)
		}
	}
}
