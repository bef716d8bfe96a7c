package audio

import (
	"math"
	"slices"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// gains returns what a chain has done to each second of a sound, in dB.
func gains(sound []float32, s Settings) (decibels []float64) {
	out := through(mono, sound, s)[Latency:]
	for at := 0; at+Rate <= len(out); at += Rate {
		decibels = append(decibels, Loudness(out[at:at+Rate])-Loudness(sound[at:at+Rate]))
	}
	return decibels
}

func TestSoftAndLoudSpeechComeOutAtOneLevel(t *testing.T) {
	t.Parallel()
	voice := Speech(t)
	for _, denoise := range []float64{0, 1} {
		for _, level := range []float64{-46, -30, -12} {
			out := through(mono, AtLoudness(voice, 9*Rate, level), Settings{AutoLevel: true, Denoise: denoise})
			if got := Loudness(out[4*Rate:]); math.Abs(got+24.5) > 2 || Level(out) > -0.999 {
				t.Errorf("speech at %v dB, with the strength %v, comes out at %.1f dB and peaks at %.1f", level, denoise, got, Level(out))
			}
		}
	}
}

func TestTheLevelFollowsASpeakerWhoMovesAndGainComesOnTop(t *testing.T) {
	t.Parallel()
	voice := Speech(t)
	out := through(mono, slices.Concat(AtLoudness(voice, 10*Rate, -20), AtLoudness(voice, 10*Rate, -44), AtLoudness(voice, 10*Rate, -16)),
		Settings{AutoLevel: true, Denoise: 1, GainDB: -10})
	for part := range 3 {
		if got := Loudness(out[(10*part+5)*Rate:][:4*Rate]); math.Abs(got+34) > 3 {
			t.Errorf("part %d comes out at %.1f dB", part, got)
		}
	}
}

func TestTheLevelHoldsStillInSteadySpeechAndInPauses(t *testing.T) {
	t.Parallel()
	voice, noises := slices.Concat(AtLoudness(Speech(t), 10*Rate, -36), make([]float32, 8*Rate)), Noises(t)
	noises["fan"] = Fan(Rate)
	for name, noise := range noises {
		noise = AtLoudness(noise, len(voice), -48)
		got := gains(Mix(voice, noise), Settings{AutoLevel: true})
		if speaking, pause := got[4:10], got[11:]; slices.Max(speaking)-slices.Min(speaking) > 2 || slices.Max(pause)-slices.Min(pause) > 0.5 || got[10] < 8 {
			t.Errorf("with %s, the gains are %.1f", name, got)
		}
		if got := gains(noise, Settings{AutoLevel: true}); slices.Max(got) > 0.01 {
			t.Errorf("%s alone is raised by %.1f", name, got)
		}
	}
}

func TestNoFirstSyllableIsLost(t *testing.T) {
	t.Parallel()
	voice := AtLoudness(Speech(t), 10*Rate, -26)
	voice = voice[slices.IndexFunc(voice, func(sample float32) bool { return sample > 0.02 })/Block*Block:][:Rate/2]
	on := Settings{Denoise: 1}
	muted := append(held(Settings{Denoise: 1, Muted: true}, 99), on)
	for name, c := range map[string]struct {
		before   []float32
		settings []Settings
	}{
		"the start": {nil, held(on, 1)}, "silence": {make([]float32, Rate), held(on, 1)},
		"a long pause in a room": {AtLoudness(Fan(Rate), 10*Rate, -50), held(on, 1)}, "a mute": {Fan(Rate), muted},
	} {
		const syllable = Rate / 10
		out := through(mono, slices.Concat(c.before, voice), c.settings...)[len(c.before)+Latency:]
		if lost := Loudness(voice[:syllable]) - Loudness(out[:syllable]); !(lost < 1.5) {
			t.Errorf("after %s, the first 100 ms lose %.1f dB", name, lost)
		}
	}
}

// talkAfter returns the seconds after which a detector first reports talk, or infinity.
func talkAfter(sound []float32) float64 {
	d := NewTalkDetector()
	defer d.Close()
	for at := 0; at+Block <= len(sound); at += Block {
		if d.Hear((*[Block]float32)(sound[at:])) {
			return float64(at) / Rate
		}
	}
	return math.Inf(1)
}

func TestTalkIsNoticedAfterAFewSecondsAndNoiseNever(t *testing.T) {
	t.Parallel()
	voice := Speech(t)
	others := Noises(t)
	offset := slices.Repeat([]float32{0.05}, len(voice))
	for name, sound := range map[string][]float32{
		"soft speech": AtLoudness(voice, len(voice), -46), "loud speech": AtLoudness(voice, len(voice), -16),
		"speech beside a fan":   Mix(AtLoudness(voice, len(voice), -26), AtLoudness(Fan(Rate), len(voice), -38)),
		"speech in loud rain":   Mix(AtLoudness(voice, len(voice), -26), AtLoudness(others["rain"], len(voice), -32)),
		"speech with an offset": Mix(AtLoudness(voice, len(voice), -40), offset),
	} {
		if after := talkAfter(sound); after < 2 || after > 5 {
			t.Errorf("%s is noticed after %v seconds", name, after)
		}
	}
	others["a word now and then"] = slices.Concat(voice[Rate:2*Rate], make([]float32, 4*Rate))
	for name, sound := range others {
		if after := talkAfter(AtLoudness(sound, 15*Rate, -30)); !math.IsInf(after, 1) {
			t.Errorf("%s is taken for talk after %v seconds", name, after)
		}
	}
}

func TestTheDetectorsDenoiserSleepsInSteadyNoise(t *testing.T) {
	t.Parallel()
	for name, noise := range map[string][]float32{"a fan": Fan(20 * Rate), "hiss": Hiss(20*Rate, 0.01, 1), "rain": AtLoudness(Noises(t)["rain"], 20*Rate, -40)} {
		d, awake := NewTalkDetector(), 0
		// The noise begins in a quiet room.
		for i, block := range slices.Collect(slices.Chunk(slices.Concat(Hiss(Rate, 0.0001, 1), noise), Block)) {
			d.Hear((*[Block]float32)(block))
			if i > 11*Rate/Block && d.awake > 0 {
				awake++
			}
		}
		d.Close()
		if awake > 100 {
			t.Errorf("with %s it is awake for %d of the last 1000 blocks", name, awake)
		}
	}
}
