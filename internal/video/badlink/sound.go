package badlink

import (
	"time"

	"github.com/virtualcam/virtualcam/internal/audio"
)

// Sound is lost in bursts of packets. Each stretch of this length has at most one.
const burstSeconds = 0.2

// lost reports whether the packet of a moment fails to arrive.
func (l Link) lost(now time.Time) bool {
	if !l.On() {
		return false
	}
	w := l.at(now)
	n := int64(w.seconds / burstSeconds)
	begins := float64(n) * burstSeconds
	// A burst takes 0.6 of its stretch on average. Most of them come beside the freezes.
	chance := l.SoundLoss / 0.6 * (1 + 3*l.at(l.Since.Add(time.Duration(begins*float64(time.Second)))).strain)
	return w.frozen || l.draw(soundBurst, n) < chance && w.seconds-begins < burstSeconds*(0.2+0.8*l.draw(burstLength, n))
}

// A Sound is the far end of a link. The zero value is ready for use, by one goroutine.
type Sound struct {
	last   [audio.Block]float32
	echo   float32 // how loud last is repeated
	broken bool
}

// Broken reports whether the last block was lost, so that the next one has to be faded in.
func (s *Sound) Broken() bool { return s.broken }

// Pass changes one block of mono sound, which is heard at a moment, into what arrives of it.
//
// A receiver hides a loss by repeating the last sound as it dies away. That is the metallic tail that
// people know a bad line by.
func (s *Sound) Pass(block []float32, link Link, heard time.Time) {
	const decay, inaudible, seam = 0.6, 0.02, 48
	lost, from := link.lost(heard), s.echo
	if !lost && !s.broken {
		s.echo = 1
		copy(s.last[:], block)
		return
	}
	s.echo *= decay
	if s.echo < inaudible || !lost {
		s.echo = 0
	}
	for i, sample := range block {
		share := float32(i+1) / audio.Block
		repeated := s.last[i]
		if i < seam { // it begins as the mirror of its end, so that it does not click
			repeated += (s.last[audio.Block-1-i] - repeated) * (1 - float32(i)/seam)
		}
		block[i] = repeated * (from + (s.echo-from)*share)
		if !lost {
			block[i] += sample * share
		}
	}
	s.broken = lost
}
