package jitter_test

import (
	"bytes"
	"image"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/lan/lantest"
	"github.com/virtualcam/virtualcam/internal/phone/opus"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

const perClip = 6

var (
	size   = image.Pt(96, 64)
	codecs = []jitter.Codec{jitter.H264, jitter.VP8}
)

// stream returns a clip's packets five times over, with numbers that wrap, and the picture that each belongs to.
func stream(tb testing.TB, codec jitter.Codec) (packets []*rtp.Packet, of []int) {
	var frames []*frame.Frame
	for i := range perClip {
		frames = append(frames, Noise(size, uint64(i)))
	}
	clip := lantest.Encode(tb, codec, frames)
	packetizer := clip.Packetizer(65520)
	for n, picture := range slices.Repeat(clip.Pictures, 5) {
		for _, p := range append(packetizer.Packetize(picture, 3000), packetizer.GeneratePadding(uint32(n%2))...) {
			if p.Padding {
				p.Payload = nil
			}
			packets, of = append(packets, p), append(of, n)
		}
	}
	return packets, of
}

// play pushes a packet each step. One that is asked for comes next, if again has it.
func play(codec jitter.Codec, packets []*rtp.Packet, step time.Duration, again map[uint16]*rtp.Packet) (pictures []jitter.Picture, keysAsked int) {
	video, now := jitter.NewVideo(codec), time.Unix(0, 0)
	for packets = slices.Clone(packets); len(packets) > 0; now = now.Add(step) {
		needs := video.Push(packets[0], now, func(p jitter.Picture) { pictures = append(pictures, p) })
		packets = packets[1:]
		if needs.Key {
			keysAsked++
		}
		for _, number := range needs.Packets {
			if p := again[number]; p != nil {
				packets = slices.Insert(packets, 0, p)
			}
		}
	}
	return pictures, keysAsked
}

func same(a, b jitter.Picture) bool { return bytes.Equal(a.Data, b.Data) }

func TestPacketsThatAreLateTwiceOrSentAgainCostNothing(t *testing.T) {
	for _, codec := range codecs {
		packets, _ := stream(t, codec)
		want, _ := play(codec, packets, time.Millisecond, nil)
		if len(want) != 5*perClip || !want[0].Key || want[0].Size != size || want[1].Key {
			t.Fatalf("%s: %d pictures, the first of %v", codec, len(want), want[0].Size)
		}
		rapid.Check(t, func(t *rapid.T) {
			line, again := slices.Clone(packets), map[uint16]*rtp.Packet{}
			for range rapid.IntRange(1, 10).Draw(t, "mishaps") {
				at := rapid.IntRange(1, len(line)-10).Draw(t, "at")
				p := line[at]
				switch rapid.IntRange(0, 2).Draw(t, "kind") {
				case 0:
					line = slices.Insert(slices.Delete(line, at, at+1), at+rapid.IntRange(1, 8).Draw(t, "late"), p)
				case 1:
					line = slices.Insert(line, at+rapid.IntRange(1, 8).Draw(t, "twice"), p)
				default:
					line, again[p.SequenceNumber] = slices.Delete(line, at, at+1), p
				}
			}
			if got, asked := play(codec, line, time.Millisecond, again); !slices.EqualFunc(got, want, same) || asked > 0 {
				t.Fatalf("%s: %d pictures, and %d requests for a key", codec, len(got), asked)
			}
		})
	}
}

func TestAfterALossNoPictureComesUntilAKey(t *testing.T) {
	for _, codec := range codecs {
		packets, of := stream(t, codec)
		all, _ := play(codec, packets, time.Millisecond, nil)
		rapid.Check(t, func(t *rapid.T) {
			from := rapid.IntRange(1, slices.Index(of, 2*perClip)).Draw(t, "from")
			to := rapid.IntRange(from+1, slices.Index(of, 4*perClip)).Draw(t, "to")
			got, asked := play(codec, slices.Delete(slices.Clone(packets), from, to), 50*time.Millisecond, nil)
			before := of[from]
			if packets[from].Padding {
				before++
			}
			if want := slices.Concat(all[:before], all[(of[to-1]/perClip+1)*perClip:]); !slices.EqualFunc(got, want, same) {
				t.Fatalf("%s: %d pictures, and not %d", codec, len(got), len(want))
			} else if asked == 0 && of[to-1]/perClip == of[to]/perClip {
				t.Fatal("no key was asked for")
			}
		})
	}
}

func FuzzVideo(f *testing.F) {
	for i, codec := range codecs {
		packets, _ := stream(f, codec)
		f.Add(i == 0, append(append([]byte{1}, packets[0].Payload[:20]...), "|\x81\x65abc|\x05\x7c\x85a|\xff\x10\x00"...))
	}
	f.Fuzz(func(t *testing.T, h264 bool, data []byte) {
		var packets []*rtp.Packet
		var number uint16
		for piece := range bytes.SplitSeq(data, []byte("|")) {
			if len(piece) > 0 {
				number += uint16(int8(piece[0]<<1) >> 1)
				packets = append(packets, &rtp.Packet{Header: rtp.Header{SequenceNumber: number, Marker: piece[0] >= 0x80}, Payload: piece[1:]})
			}
		}
		if got, _ := play(map[bool]jitter.Codec{true: jitter.H264, false: jitter.VP8}[h264], packets, 70*time.Millisecond, nil); len(got) > 0 && !got[0].Key {
			t.Error("the first picture is no key")
		}
	})
}

const blockSize = opus.Rate / 100

// hear plays a tone whose nth packet arrives in some block of 10 ms, or never for -1.
func hear(packets, blocks int, arrives func(n int) int) (heard []float32) {
	voice, encoder, due := jitter.NewVoice(), opus.NewEncoder(), map[int][]*rtp.Packet{}
	for n, samples := range slices.Collect(slices.Chunk(Tone(packets*opus.Usual, 330, 0.25), opus.Usual)) {
		due[arrives(n)] = append(due[arrives(n)], &rtp.Packet{Header: rtp.Header{SequenceNumber: uint16(65500 + n)}, Payload: Must(encoder.Encode((*[opus.Usual]float32)(samples)))})
	}
	for i := range blocks {
		for _, p := range due[i] {
			voice.Push(p)
		}
		block := make([]float32, blockSize)
		voice.Pull(block)
		heard = append(heard, block...)
	}
	return heard
}

// lastSound returns the last block that is not faint.
func lastSound(heard []float32) (last int) {
	for i, block := range slices.Collect(slices.Chunk(heard, blockSize)) {
		if Peak(block) > 0.2 {
			last = i
		}
	}
	return last
}

func TestTheVoiceIsSmoothAndItsDelayDoesNotGrow(t *testing.T) {
	const packets = 400
	steady := hear(packets, 900, func(n int) int { return 2 * n })
	for name, c := range map[string]struct {
		arrives func(int) int
		gaps    bool
	}{
		"swapped":      {arrives: func(n int) int { return 2*n + map[int]int{10: 3}[n%20] - map[int]int{11: 1}[n%20] }},
		"lost":         {arrives: func(n int) int { return map[bool]int{true: -1, false: 2 * n}[n%50 == 25] }},
		"a fast clock": {arrives: func(n int) int { return 2 * n * 97 / 100 }},
		"a slow clock": {arrives: func(n int) int { return 2 * n * 101 / 100 }},
		"a stall":      {arrives: func(n int) int { return max(2*n, min(n/50, 1)*150) }, gaps: true},
	} {
		heard := hear(packets, 900, c.arrives)
		end := lastSound(heard)
		if more := end - c.arrives(packets-1) - (lastSound(steady) - 2*(packets-1)); more > 4 {
			t.Errorf("%s: the sound ends %d0 ms later than on a steady line", name, more)
		}
		middle := heard[10*blockSize : (end-10)*blockSize]
		if slices.ContainsFunc(slices.Collect(slices.Chunk(middle, blockSize)), func(block []float32) bool { return Peak(block) < 0.05 }) != c.gaps {
			t.Errorf("%s: gaps are not %v", name, c.gaps)
		} else if step := Steepest(middle); step > 3*Steepest(steady[10*blockSize:700*blockSize]) && !c.gaps {
			t.Errorf("%s: a click of %.3f", name, step)
		} else if Peak(heard[len(heard)-blockSize:]) != 0 {
			t.Errorf("%s: it does not fall silent", name)
		}
	}
}
