package audio

import "math"

const (
	// overRoom is how many times the room's power the sound must have to wake the denoiser.
	overRoom = 4
	// quietestRoom is a power of -70 dB, and roomRise lets the room's power creep up from there by 4 dB a second.
	quietestRoom, roomRise = 1e-7, 1.0093
	// smoothing is the share of each block in the sound's power. Single blocks of a rumble differ by more than overRoom.
	smoothing = 0.2
	// awakeBlocks is how long the denoiser stays awake.
	awakeBlocks = 30
)

// A TalkDetector notices that somebody has been talking for a few seconds. Its denoiser runs only while something
// stands out from the room's steady noise, so it costs next to nothing in a quiet room.
type TalkDetector struct {
	chain *Chain
	power float64 // of the last blocks
	room  float64 // the least that the power has lately been
	awake int     // blocks to go
	block [Block]float32
}

// listening has a chain follow the talk.
var listening = Settings{AutoLevel: true}

// NewTalkDetector returns a detector that has heard nothing. Close it.
func NewTalkDetector() *TalkDetector {
	return &TalkDetector{chain: NewChain(1, listening), room: math.Inf(1)}
}

// Hear takes the next block of mono sound. It reports whether that adds to some three seconds of talk or more.
func (d *TalkDetector) Hear(block *[Block]float32) bool {
	if power := variance(block); power > 0 && !math.IsInf(power, 1) {
		d.power += smoothing * (power - d.power)
		d.room = max(min(d.room*roomRise, d.power), quietestRoom)
		if d.power > overRoom*d.room {
			d.awake = awakeBlocks
		}
	}
	d.block = [Block]float32{}
	if d.awake > 0 {
		d.block, d.awake = *block, d.awake-1
	}
	d.chain.Process(d.block[:], listening)
	return d.chain.longTalk()
}

// Close frees the detector.
func (d *TalkDetector) Close() { d.chain.Close() }
