package rnnoise

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise/original"
	"github.com/virtualcam/virtualcam/internal/audio/rnnoise/tensors"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// library runs the build that the weights come from, and returns its counterpart of Denoiser.Process.
func library(tb testing.TB) func(*[Frame]float32) float64 {
	script, err := os.ReadFile(Checkout("lib/rnnoise/rnnoise.js"))
	if err != nil {
		Lacking(tb, "RNNoise's own build")
	}
	const fullScale = 1 << 15
	ctx := context.WithoutCancel(tb.Context())
	l := Must(original.Load(ctx, script))
	tb.Cleanup(func() { _ = l.Close(ctx) })
	return func(frame *[Frame]float32) float64 {
		for i := range frame {
			frame[i] *= fullScale
		}
		speech := Must(l.Process(ctx, frame))
		for i := range frame {
			frame[i] /= fullScale
		}
		return float64(speech)
	}
}

func through(process func(*[Frame]float32) float64, sound []float32) (out []float32, speech []float64) {
	out = slices.Clone(sound[:len(sound)/Frame*Frame])
	for frame := range slices.Chunk(out, Frame) {
		speech = append(speech, process((*[Frame]float32)(frame)))
	}
	return out, speech
}

func denoised(sound []float32) []float32 {
	d := New()
	defer d.Close()
	out, _ := through(d.Process, sound)
	return out
}

// asOriginal returns a denoiser that leaves the phase as the library does.
func asOriginal(tb testing.TB) *Denoiser {
	d, uncorrected := New(), *model()
	for bin := range uncorrected.phase_correction.re {
		uncorrected.phase_correction.re[bin], uncorrected.phase_correction.im[bin] = 1, 0
	}
	var pinner runtime.Pinner
	pinner.Pin(&uncorrected)
	d.state.model = &uncorrected
	tb.Cleanup(pinner.Unpin)
	tb.Cleanup(d.Close)
	return d
}

func TestTheOutputIsThatOfTheOriginalLibrary(t *testing.T) {
	for name, sound := range map[string]func(testing.TB) []float32{
		"vowels in hiss, after silence": func(testing.TB) []float32 {
			return append(make([]float32, Rate/4), Mix(Vowels(2*Rate), Hiss(2*Rate, 0.05, 1))...)
		},
		"speech in noise": func(tb testing.TB) []float32 {
			return ReadSound(tb, Shared(tb, "data/audio/speech-noisy.wav"), "-t", "5")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := sound(t)
			ours, ourSpeech := through(asOriginal(t).Process, in)
			theirs, theirSpeech := through(library(t), in)
			ratio, louder := SISDR(ours, theirs), Loudness(ours)-Loudness(theirs)
			if !(ratio > 55) || math.Abs(louder) > 0.02 {
				t.Errorf("the difference is only %.1f dB down, and ours is %.2f dB louder", ratio, louder)
			}
			if apart := floats.Distance(ourSpeech, theirSpeech, math.Inf(1)); !(apart < 0.05) {
				t.Errorf("the probabilities of speech are up to %.3f apart", apart)
			}
		})
	}
}

func TestTheWeightsAreThePinnedOnes(t *testing.T) {
	if sum := fmt.Sprintf("%x", sha256.Sum256(weightsFile)); !bytes.Contains(Must(os.ReadFile(Checkout("packaging/models"))), []byte(sum)) {
		t.Errorf("packaging/models does not name the checksum %s", sum)
	}
	for name, tensor := range Must(tensors.Decode(weightsFile)).Tensors {
		if tensor.Type == tensors.Int8 && bytes.IndexByte(tensor.Data, 0x80) >= 0 {
			t.Errorf("%s has a weight of -128, whose sign avx2.c cannot turn", name)
		}
	}
}

func TestAVoiceKeepsItsWaveform(t *testing.T) {
	voice := Speech(t)[:3*Rate]
	uncorrected, _ := through(asOriginal(t).Process, voice)
	if ours, theirs := SISDR(denoised(voice)[Latency:], voice), SISDR(uncorrected[Latency:], voice); ours < theirs+3 {
		t.Errorf("its SI-SDR is %.1f dB, and %.1f without the correction of its phase", ours, theirs)
	}
}

func TestBothBuildsGiveTheSameNumbersForAnySound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var in []float32
		for range 4 {
			peak := math.Pow(10, rapid.Float64Range(-44, 3).Draw(t, "exponent"))
			in = append(in, rapid.SampledFrom([][]float32{
				make([]float32, 3*Frame), Hiss(2*Frame, peak, 1), Tone(2*Frame, rapid.Float64Range(0, Rate/2).Draw(t, "hertz"), peak),
			}).Draw(t, "part")...)
		}
		portable := newDenoiser(false)
		defer portable.Close()
		out, speech := through(portable.Process, in)
		if !slices.Equal(out, denoised(in)) || !(Peak(out) <= 4*Peak(in)) || !(floats.Min(speech) > -1e-6 && floats.Max(speech) < 1+1e-6) {
			t.Fatalf("they differ, or the peak of %g has become %g, or these are no probabilities: %v", Peak(in), Peak(out), speech)
		}
	})
}

// BenchmarkAgainstTheLibrary reports our time for a frame as a part of the library's under wazero, and the portable build's against ours.
func BenchmarkAgainstTheLibrary(b *testing.B) {
	sound := Mix(Vowels(Rate), Hiss(Rate, 0.05, 1))
	ours, portable, theirs := New(), newDenoiser(false), library(b)
	defer ours.Close()
	defer portable.Close()
	var spent [3]float64
	for b.Loop() {
		for i, process := range []func(*[Frame]float32) float64{ours.Process, portable.Process, theirs} {
			before := b.Elapsed()
			through(process, sound)
			spent[i] += (b.Elapsed() - before).Seconds()
		}
	}
	b.ReportMetric(spent[0]/spent[2], "ours/library")
	b.ReportMetric(spent[1]/spent[0], "portable/ours")
}
