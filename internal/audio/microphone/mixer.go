package microphone

import (
	"math"
	"time"

	"github.com/virtualcam/virtualcam/internal/video/badlink"
)

// A File is sound that goes to Virtual Mic beside the voice.
type File interface {
	// Mix adds it to a block that will be heard at a moment.
	Mix(block []float32, heard time.Time)
}

// Extras are what happens to the sound after the voice's chain. The zero value is nothing.
type Extras struct {
	File    File
	Volume  float64
	Replace bool // the voice, so that the real microphone is closed
	Link    badlink.Link
}

// SetExtras never waits. The extras hold from the next block on.
func (m *Microphone) SetExtras(x Extras) {
	before := m.extras.Swap(&x)
	if before.Replace != x.Replace {
		m.updateChain()
	}
	if before.Replace != x.Replace || before.File != x.File {
		m.wake.Notify()
	}
	if before.File != x.File || before.Link.On() != x.Link.On() {
		m.wakePump.Notify()
	}
}

// A mixer belongs to the pump.
type mixer struct {
	file    File
	gain    float32
	scratch block
	link    badlink.Sound
}

// idle reports whether mix would leave the voice as it is.
func (m *mixer) idle(x *Extras) bool {
	return x.File == nil && m.file == nil && !x.Link.On() && !m.link.Broken()
}

// note takes a block that has gone out unmixed. A bad connection that begins next may repeat it.
func (m *mixer) note(b *block) { m.link.Pass(b[:], badlink.Link{}, time.Time{}) }

// mix fades one file out before it fades another in.
func (m *mixer) mix(b *block, x *Extras, muted bool, heard time.Time) {
	if m.gain == 0 {
		m.file = x.File
	}
	if m.file != nil {
		from := m.gain
		m.gain = float32(x.Volume)
		if muted || x.File != m.file {
			m.gain = 0
		}
		m.scratch = block{}
		m.file.Mix(m.scratch[:], heard)
		for i, sample := range m.scratch {
			sum := b[i] + sample*(from+(m.gain-from)*float32(i+1)/float32(len(b)))
			if !x.Replace || x.Volume > 1 {
				sum = soften(sum)
			}
			b[i] = min(max(sum, -1), 1)
		}
	}
	if muted && m.gain == 0 {
		m.link = badlink.Sound{} // so that it repeats nothing
	}
	m.link.Pass(b[:], x.Link, heard)
}

// soften bends a sum that would clip. A limiter would need a delay, which would come and go with the file.
func soften(sample float32) float32 {
	const knee = 0.85
	over := math.Abs(float64(sample)) - knee
	if over <= 0 {
		return sample
	}
	return float32(math.Copysign(knee+(1-knee)*math.Tanh(over/(1-knee)), float64(sample)))
}
