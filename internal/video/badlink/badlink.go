// Package badlink makes the picture and the sound seem to have come over a bad connection.
//
// What goes wrong when is a function of a seed and the time alone. So the picture and the sound,
// which share no goroutine, break up together.
package badlink

import (
	"math"
	"math/rand/v2"
	"time"
)

// A Quality says how bad a link is. The zero value is a perfect one.
type Quality struct {
	Height        int     // the most rows that are sent, or 0 for all
	FPS           int     // the most frames a second, or 0 for all
	Blocking      float64 // from 0 to 1
	Freezes       float64 // a minute
	FreezeSeconds float64 // their mean length
	SoundLoss     float64 // the share of the sound that is lost between freezes
}

// Levels has the qualities with a name.
var Levels = map[string]Quality{
	"passable": {Height: 360, FPS: 20, Blocking: 0.25, Freezes: 3, FreezeSeconds: 0.4, SoundLoss: 0.01},
	"bad":      {Height: 240, FPS: 12, Blocking: 0.5, Freezes: 7, FreezeSeconds: 1, SoundLoss: 0.06},
	"severe":   {Height: 144, FPS: 7, Blocking: 0.75, Freezes: 12, FreezeSeconds: 2, SoundLoss: 0.18},
	"custom":   {FreezeSeconds: 1},
}

// A Link is a bad connection from some moment on. The zero value is none.
type Link struct {
	Quality
	Seed  uint64
	Since time.Time
}

// On reports whether there is a link to simulate.
func (l Link) On() bool { return !l.Since.IsZero() }

// A link chokes for a while before it freezes, and takes longer to recover.
const (
	chokeSeconds   = 0.5
	recoverSeconds = 1.5
)

// A topic keeps the draws for different things apart.
type topic uint64

const (
	freezeLength topic = iota
	freezeStart
	swell
	frameGap
	soundBurst
	burstLength
)

// draw returns the nth number of a topic, from 0 to 1.
func (l Link) draw(about topic, n int64) float64 {
	const spread = 0x9e3779b97f4a7c15
	var source rand.PCG
	source.Seed(l.Seed*spread+uint64(about), uint64(n)*spread)
	return float64(source.Uint64()>>11) / (1 << 53)
}

// freeze returns the one in the nth of the stretches that have one each. Most are short, and a few long.
func (l Link) freeze(n int64) (from, to float64) {
	stretch, luck := 60/l.Freezes, l.draw(freezeLength, n)
	length := min(l.FreezeSeconds*(0.4+1.8*luck*luck), 0.8*stretch)
	from = float64(n)*stretch + (0.05+0.9*l.draw(freezeStart, n))*(stretch-length)
	return from, from + length
}

// conditions is the link at one moment.
type conditions struct {
	seconds float64
	frozen  bool
	strain  float64 // from 0, far from any freeze, to 1
	swell   float64 // wanders from 0 to 1, as the bandwidth does
}

func (l Link) at(now time.Time) conditions {
	w := conditions{seconds: max(now.Sub(l.Since).Seconds(), 0)}
	const swellSeconds = 3
	n, part := math.Modf(w.seconds / swellSeconds)
	w.swell = (1-part)*l.draw(swell, int64(n)) + part*l.draw(swell, int64(n)+1)
	if l.Freezes == 0 {
		return w
	}
	this := int64(w.seconds * l.Freezes / 60)
	for n := max(this-1, 0); n <= this+1; n++ {
		from, to := l.freeze(n)
		w.frozen = w.frozen || w.seconds >= from && w.seconds < to
		w.strain = max(w.strain, min(1, 1-(from-w.seconds)/chokeSeconds, 1-(w.seconds-to)/recoverSeconds))
	}
	return w
}
