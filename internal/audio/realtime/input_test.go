package realtime

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/jfreymuth/pulse/proto"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/audio"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

const headerBytes, frameBytes, backlog = 20, 8, audio.Rate / 4

func packet(channel uint32, body []byte) []byte {
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(body))), channel)
	return slices.Concat(header, make([]byte, headerBytes-len(header)), body)
}

func command(number byte) []byte {
	return packet(proto.Undefined, []byte{'L', 0, 0, 0, number, 'L', 0, 0, 0, 0})
}

func stereo(left, right []float32) []byte {
	var both []float32
	for i := range left {
		both = append(both, left[i], right[i])
	}
	return Raw(both)
}

func downmixed(left, right []float32) (sound []float32) {
	var in input
	for part := range slices.Chunk(stereo(left, right), 512*frameBytes) {
		in.receive(packet(0, part))
		sound = append(sound, in.take()...)
	}
	return sound
}

func TestSoundComesThroughHoweverItIsCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sound := Hiss(3*audio.Block, 0.5, 1)
		var stream []byte
		for body := range slices.Chunk(stereo(sound, sound), rapid.IntRange(1, 5000).Draw(t, "packet")) {
			between := rapid.SampledFrom([][]byte{nil, command(proto.OpRecordStreamSuspended), packet(0, nil)})
			stream = append(stream, packet(0, body)...)
			if len(body) > 500 {
				stream = append(stream, between.Draw(t, "between")...)
			}
		}
		var in input
		var got []float32
		for part := range slices.Chunk(stream, rapid.IntRange(1, 9000).Draw(t, "read")) {
			if in.receive(part) {
				t.Fatal("it has ended")
			}
			got = append(got, in.take()...)
		}
		if !slices.Equal(got, sound) || !in.receive(command(proto.OpRecordStreamKilled)) {
			t.Fatal("the sound has changed, or the end was missed")
		}
	})
}

func TestOnlyTheNewestQuarterSecondWaits(t *testing.T) {
	var in input
	sound := Hiss(audio.Rate+7, 0.5, 1)
	in.receive(packet(0, stereo(sound, sound)))
	if got := in.take(); !slices.Equal(got, sound[len(sound)-backlog:]) {
		t.Errorf("it has kept %d samples", len(got))
	}
}

func TestAVoiceKeepsItsLevelOnEitherSideOrBoth(t *testing.T) {
	const length = 4 * audio.Rate
	// The voice begins after a second, and is back after a pause. Each input has a noise of its own.
	voice := slices.Concat(make([]float32, audio.Rate), Vowels(audio.Rate), make([]float32, audio.Rate), Vowels(audio.Rate))
	first, second := slices.Concat(voice[:length/2], make([]float32, length/2)), slices.Concat(make([]float32, length/2), voice[length/2:])
	none := make([]float32, length)
	for name, sides := range map[string][2][]float32{
		"left": {voice, none}, "right": {none, voice}, "both": {voice, voice}, "one person on each": {first, second},
		"mostly left": {voice, AtLoudness(voice, length, Loudness(voice)-12)},
	} {
		got := downmixed(Mix(sides[0], Hiss(length, 0.001, 1)), Mix(sides[1], Hiss(length, 0.001, 2)))
		for _, at := range []int{audio.Rate + audio.Block, 3 * audio.Rate} {
			for _, size := range []int{audio.Rate / 20, audio.Rate / 2} {
				if off := Loudness(got[at:][:size]) - Loudness(voice[at:][:size]); math.Abs(off) > 0.5 {
					t.Errorf("%s: the %d samples from %d on are %.1f dB off", name, size, at, off)
				}
			}
		}
	}
}

func TestAFaultySampleDoesNotSpoilTheBalance(t *testing.T) {
	voice := Vowels(audio.Rate)
	for _, fault := range []float64{math.NaN(), math.Inf(1), 1e30} {
		right := make([]float32, len(voice))
		right[5*audio.Block] = float32(fault)
		if got := downmixed(voice, right); !slices.Equal(got[audio.Rate/2:], voice[audio.Rate/2:]) {
			t.Errorf("after %v the voice has changed", fault)
		}
	}
}

// The fuzzer's bytes are read in two parts, and compared with a plain reading of them.
func FuzzPackets(f *testing.F) {
	sound := Hiss(audio.Block, 0.5, 1)
	f.Add(slices.Concat(command(proto.OpReply), packet(0, stereo(sound, sound)), command(proto.OpRecordStreamKilled)), uint16(23))
	f.Add(slices.Repeat([]byte{0xff}, 40), uint16(3))
	f.Fuzz(func(t *testing.T, stream []byte, cut uint16) {
		soundBytes, killed := 0, false
		for rest := stream; len(rest) >= headerBytes; {
			body := rest[headerBytes:min(headerBytes+int(binary.BigEndian.Uint32(rest)), len(rest))]
			if binary.BigEndian.Uint32(rest[4:]) != proto.Undefined {
				soundBytes += len(body)
			} else if len(body) >= 5 && binary.BigEndian.Uint32(body[1:]) == proto.OpRecordStreamKilled {
				killed = true
			}
			rest = rest[headerBytes+len(body):]
		}
		var in input
		at := min(int(cut), len(stream))
		in.receive(stream[:at])
		gotKilled, got := in.receive(stream[at:]), len(in.take())
		if want := soundBytes / frameBytes / audio.Block * audio.Block; gotKilled != killed || got > backlog || want < backlog && got != want {
			t.Errorf("it gives %d samples of %d, and killed is %v", got, want, gotKilled)
		}
	})
}
