package testrig

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

// SoundRate is the rate of the sounds that are made up here.
const SoundRate = 48000

// Samples decodes 32-bit floats, as ffmpeg and parec write them.
func Samples(raw []byte) []float32 {
	samples := make([]float32, len(raw)/4)
	Must(binary.Decode(raw, binary.LittleEndian, samples))
	return samples
}

// Raw is the reverse of Samples.
func Raw(samples []float32) []byte { return Must(binary.Append(nil, binary.LittleEndian, samples)) }

// ReadSound returns a file's samples, with the channels interleaved, after any options of ffmpeg.
func ReadSound(tb testing.TB, path string, options ...string) []float32 {
	tb.Helper()
	return Samples(FFmpeg(tb, nil, append(append([]string{"-i", "file:" + path}, options...), "-f", "f32le", "-")...))
}

// Tone returns a sine.
func Tone(samples int, hertz, peak float64) []float32 {
	tone := make([]float32, samples)
	for i := range tone {
		tone[i] = float32(peak * math.Sin(2*math.Pi*hertz*float64(i)/SoundRate))
	}
	return tone
}

// Hiss returns white noise in steps of 16 bits. No stretch of it is like another.
func Hiss(samples int, peak float64, seed uint64) []float32 {
	hiss, random := make([]float32, samples), rand.New(rand.NewPCG(seed, 0))
	for i := range hiss {
		hiss[i] = float32(math.Round((2*random.Float64()-1)*peak*(1<<15)) / (1 << 15))
	}
	return hiss
}

// Fan returns the dull noise of a fan.
func Fan(samples int) []float32 {
	fan := Hiss(samples, 0.01, 1)
	for i := 1; i < len(fan); i++ {
		fan[i] += 0.93 * fan[i-1]
	}
	return fan
}

// Vowels returns something like speech: three syllables a second, on a pitch that wanders.
func Vowels(samples int) []float32 {
	voice, phase := make([]float32, samples), 0.0
	for i := range voice {
		t := float64(i) / SoundRate
		pitch, formant := 150+50*math.Sin(2.3*t), 700+300*math.Sin(5.1*t)
		phase += 2 * math.Pi * pitch / SoundRate
		sum := 0.0
		for n := 1.0; n < 16; n++ {
			off := (n*pitch - formant) / 150
			sum += math.Sin(n*phase) * (0.5/n + 1/(1+off*off))
		}
		voice[i] = float32(0.1 * sum * max(0, math.Sin(6*math.Pi*t)+0.4))
	}
	return voice
}

// Mix returns the sum of two sounds of one length.
func Mix(a, b []float32) []float32 {
	sum := make([]float32, len(a))
	for i := range sum {
		sum[i] = a[i] + b[i]
	}
	return sum
}

func correlation(a, b []float32) (sum float64) {
	for i := range min(len(a), len(b)) {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

// Loudness is the mean power in dB, where 0 is a square wave at full scale.
func Loudness(sound []float32) float64 {
	return 10 * math.Log10(correlation(sound, sound)/float64(len(sound)))
}

// SISDR is the scale-invariant ratio of signal to distortion in dB, over the length of the shorter.
func SISDR(sound, reference []float32) float64 {
	n := min(len(sound), len(reference))
	sound, reference = sound[:n], reference[:n]
	signal := math.Pow(correlation(sound, reference), 2) / correlation(reference, reference)
	return 10 * math.Log10(signal/max(correlation(sound, sound)-signal, 0))
}

// Align returns the place in a longer sound at which a part of it matches best.
func Align(part, whole []float32) (place int) {
	size := 1 << bits.Len(uint(len(whole)))
	fft := fourier.NewFFT(size)
	spectrum := func(sound []float32) []complex128 {
		padded := make([]float64, size)
		for i, sample := range sound {
			padded[i] = float64(sample)
		}
		return fft.Coefficients(nil, padded)
	}
	product := spectrum(whole)
	for i, c := range spectrum(part) {
		product[i] *= cmplx.Conj(c)
	}
	power, best := correlation(whole[:len(part)], whole), 0.0
	for at, match := range fft.Sequence(nil, product)[:len(whole)-len(part)] {
		if score := match / math.Sqrt(power+1e-6); score > best {
			place, best = at, score
		}
		power += math.Pow(float64(whole[at+len(part)]), 2) - math.Pow(float64(whole[at]), 2)
	}
	return place
}

// Steepest returns the largest step from one sample to the next. A click is a large one.
func Steepest(sound []float32) (step float64) {
	for i := 1; i < len(sound); i++ {
		step = max(step, math.Abs(float64(sound[i]-sound[i-1])))
	}
	return step
}

// Peak returns the largest magnitude.
func Peak(sound []float32) (peak float64) {
	for _, sample := range sound {
		peak = max(peak, math.Abs(float64(sample)))
	}
	return peak
}

// AtLoudness returns a sound with some Loudness, repeated or cut to a length.
func AtLoudness(sound []float32, samples int, decibels float64) []float32 {
	sound = slices.Repeat(sound, samples/len(sound)+1)[:samples]
	gain := float32(math.Pow(10, (decibels-Loudness(sound))/20))
	for i := range sound {
		sound[i] *= gain
	}
	return sound
}

// Speech returns ten seconds of clean speech from the public data.
func Speech(tb testing.TB) []float32 {
	return ReadSound(tb, Shared(tb, "data/audio/speech-clean.wav"), "-t", "10")
}

// Noises returns the public data's dogs, babies, music and other noises by their names.
func Noises(tb testing.TB) map[string][]float32 {
	all := map[string][]float32{}
	for _, path := range Must(filepath.Glob(Shared(tb, "data/noises/*.flac"))) {
		all[strings.TrimSuffix(filepath.Base(path), ".flac")] = ReadSound(tb, path, "-ac", "1", "-ar", fmt.Sprint(SoundRate))
	}
	if len(all) == 0 {
		tb.Fatal("the public data has no noises")
	}
	return all
}
