package audio

import "math"

// lookahead is 2 ms, over which the gain glides down ahead of a peak.
const lookahead = 96

var (
	// recovery lets the gain come back by 60 dB a second.
	recovery = amplitude(60.0 / Rate)
	// margin makes up for what it comes back while the peak is still on its way.
	margin = math.Pow(recovery, -lookahead)
)

// A limiter turns all channels down together, just enough to keep them under a ceiling. What is
// under it anyway comes out unchanged, and lookahead samples late.
type limiter struct {
	channels int
	waiting  []float32
	cuts     [lookahead]float64 // one less the gain that was wanted at each of them
	sum      float64            // of the cuts
	at       int
	wanted   float64
	calm     int // samples since a cut was wanted
}

func newLimiter(channels int) *limiter {
	return &limiter{channels: channels, waiting: make([]float32, lookahead*channels), wanted: 1}
}

func (l *limiter) process(block []float32, ceiling float64) {
	for ; len(block) > 0; block = block[l.channels:] {
		frame, waiting := block[:l.channels], l.waiting[l.at*l.channels:][:l.channels]
		gain := float32(1 - l.sum/lookahead)
		l.wanted *= recovery
		if l.wanted > 1 {
			l.wanted = 1
		}
		for c, sample := range frame {
			if size := math.Abs(float64(sample)); size > ceiling {
				l.wanted = min(l.wanted, margin*ceiling/size)
			}
			frame[c], waiting[c] = waiting[c]*gain, sample
		}
		l.sum += 1 - l.wanted - l.cuts[l.at]
		l.cuts[l.at], l.at = 1-l.wanted, (l.at+1)%lookahead
		l.calm++
		if l.wanted < 1 {
			l.calm = 0
		} else if l.calm == lookahead {
			l.sum = 0 // without what rounding has left
		}
	}
}
