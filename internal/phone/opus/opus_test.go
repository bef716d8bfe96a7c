package opus_test

import (
	"bytes"
	"runtime"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/internal/phone/opus"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The collector runs between packets, and what it frees is written over.
func TestASoundComesBackThroughCollections(t *testing.T) {
	sound, encoder, decoder := Vowels(25*opus.Usual), opus.NewEncoder(), opus.NewDecoder()
	var heard []float32
	var litter [][]byte
	for block := range slices.Chunk(sound, opus.Usual) {
		runtime.GC()
		for size := 16 << 10; size < 64<<10; size += 1 << 10 {
			litter = append(litter, bytes.Repeat([]byte{0xee}, size))
		}
		heard = append(heard, decoder.Decode(Must(encoder.Encode((*[opus.Usual]float32)(block))))...)
	}
	const lookAhead = 312
	if got := SISDR(heard[lookAhead:], sound); got < 8 || len(heard) != len(sound) || len(litter) == 0 {
		t.Errorf("%.1f dB, in %d samples", got, len(heard))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Must(opus.NewEncoder().Encode((*[opus.Usual]float32)(Tone(opus.Usual, 400, 0.5)))))
	f.Add([]byte{0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, packet []byte) {
		decoder := opus.NewDecoder()
		if n := len(decoder.Decode(packet)); n == 0 || len(decoder.Decode(nil)) != n {
			t.Errorf("%d samples, and another number for a lost packet", n)
		}
	})
}
