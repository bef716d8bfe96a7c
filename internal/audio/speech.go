package audio

import (
	"math"

	"github.com/virtualcam/virtualcam/internal/audio/rnnoise"
)

const (
	// speechProbability is how sure the denoiser must be.
	speechProbability = 0.9
	// faintestSpeech is a power of -60 dB. Anything softer is too far away to be meant for the microphone.
	faintestSpeech = 1e-6
	// overRoom is how many times the room's power a block must have to wake the denoiser.
	overRoom = 4
	// roomRise lets the room's power creep up by 2 dB a second.
	roomRise = 1.0046
	// awakeBlocks is how long the denoiser stays awake after that.
	awakeBlocks = 30
)

// A SpeechDetector tells speech from other sounds. Its denoiser runs only while something stands out from the
// room's steady noise, so it costs next to nothing in a quiet room.
type SpeechDetector struct {
	denoiser *rnnoise.Denoiser
	room     float64 // the power of the softest recent block
	awake    int     // blocks to go
	frame    [Block]float32
}

// NewSpeechDetector returns a detector that has heard nothing. Close it.
func NewSpeechDetector() *SpeechDetector {
	return &SpeechDetector{denoiser: rnnoise.New(), room: math.Inf(1)}
}

// Hear takes the next block of mono sound, and reports whether somebody speaks.
func (d *SpeechDetector) Hear(block *[Block]float32) bool {
	power := variance(block)
	if !(power < 1) { // The block has a fault, or is nothing but overload.
		return false
	}
	d.room = max(min(d.room*roomRise, power), faintestSpeech/overRoom)
	if power > overRoom*d.room {
		d.awake = awakeBlocks
	} else if d.awake == 0 {
		return false
	}
	d.awake--
	for i, sample := range block {
		d.frame[i] = min(max(sample, -loudestInput), loudestInput)
	}
	return d.denoiser.Process(&d.frame) >= speechProbability && variance(&d.frame) >= faintestSpeech
}

// Close frees the detector.
func (d *SpeechDetector) Close() { d.denoiser.Close() }

// variance is a block's power without any constant offset, which some microphones have.
func variance(block *[Block]float32) float64 {
	var sum, squares float64
	for _, sample := range block {
		sum, squares = sum+float64(sample), squares+float64(sample)*float64(sample)
	}
	return squares/Block - sum*sum/(Block*Block)
}
