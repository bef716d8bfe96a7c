package rnnoise

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The periods of a voice, in samples: from 62 to 800 Hz.
const (
	shortestPeriod = 60
	longestPeriod  = 768
)

// A pitch follows the period of a voice. It works at half the rate, and begins at a quarter.
type pitch struct {
	period   int
	strength float64

	half    [(longestPeriod + span) / 2]float64
	quarter [(longestPeriod + span) / 4]float64
	// power has the energy of the span that lies so many half-rate samples back.
	power [longestPeriod/2 + 1]float64
}

func (p *pitch) find(past *[longestPeriod + span]float64) int {
	before := 0.0
	for i := range p.half {
		p.half[i], before = (before+2*past[2*i]+past[2*i+1])/4, past[2*i+1]
	}
	whiten(p.half[:])
	for i := range p.quarter {
		p.quarter[i] = p.half[2*i]
	}
	newest := p.half[longestPeriod/2:]
	p.power[0] = floats.Dot(newest, newest)
	for back := 1; back < len(p.power); back++ {
		enters, leaves := p.half[longestPeriod/2-back], p.half[len(p.half)-back]
		p.power[back] = p.power[back-1] + enters*enters - leaves*leaves
	}
	p.settle(p.search())
	return p.period
}

// whiten flattens the spectrum with a predictor of four terms, so that no formant passes for the pitch.
func whiten(x []float64) {
	const order = 4
	var correlation [order + 1]float64
	for lag := range correlation {
		correlation[lag] = floats.Dot(x[lag:], x[:len(x)-lag]) * (1 - math.Pow(0.008*float64(lag), 2))
	}
	correlation[0] *= 1.0001
	// Levinson's recursion, which stops once 30 dB are gained.
	filter, left := [order + 2]float64{1}, correlation[0]
	for n := 1; n <= order && left > 0 && left >= correlation[0]/1000; n++ {
		reflection, shorter := 0.0, filter
		for k := range n {
			reflection -= filter[k] * correlation[n-k] / left
		}
		for k := 1; k <= n; k++ {
			filter[k] += reflection * shorter[n-k]
		}
		left *= 1 - reflection*reflection
	}
	for k := range filter {
		filter[k] *= math.Pow(0.9, float64(k))
	}
	for k := len(filter) - 1; k > 0; k-- {
		filter[k] += 0.8 * filter[k-1] // takes the top off again
	}
	for i := len(x) - 1; i > 0; i-- {
		sum := x[i]
		for k := 1; k < len(filter) && k <= i; k++ {
			sum += filter[k] * x[i-k]
		}
		x[i] = sum
	}
}

// match is the correlation of the newest span with the one so many half-rate samples back.
func (p *pitch) match(back int) float64 {
	return floats.Dot(p.half[longestPeriod/2:], p.half[longestPeriod/2-back:][:span/2])
}

// lean says to which side of the middle one of three matches their peak lies, if clearly to one.
func lean(below, middle, above float64) int {
	switch {
	case above-below > 0.7*(middle-below):
		return 1
	case below-above > 0.7*(middle-above):
		return -1
	}
	return 0
}

// search returns the long period that matches best, at half the rate. It may be a multiple of the true one.
func (p *pitch) search() int {
	const shortest = 3 * shortestPeriod
	type candidate struct {
		back  int
		score float64
	}
	first, second := candidate{longestPeriod / 4, 0}, candidate{longestPeriod/4 - 1, 0}
	newest, power := p.quarter[longestPeriod/4:], 1+floats.Dot(p.quarter[:span/4], p.quarter[:span/4])
	for back := longestPeriod / 4; back > shortest/4; back-- {
		then := p.quarter[longestPeriod/4-back:]
		match := max(floats.Dot(newest, then[:span/4]), 0)
		if c := (candidate{back, match * match / power}); c.score > first.score {
			first, second = c, first
		} else if c.score > second.score {
			second = c
		}
		power = max(power+then[span/4]*then[span/4]-then[0]*then[0], 1)
	}
	var matches [longestPeriod/2 + 1]float64
	best := candidate{longestPeriod / 2, 0}
	for back := longestPeriod / 2; back > shortest/2; back-- {
		if distance(back, 2*first.back) > 2 && distance(back, 2*second.back) > 2 {
			continue
		}
		matches[back] = max(p.match(back), -1)
		if score := math.Pow(max(matches[back], 0), 2) / (1 + max(p.power[back], 0)); score > best.score {
			best = candidate{back, score}
		}
	}
	if best.back == longestPeriod/2 || best.back == shortest/2+1 {
		return min(best.back, longestPeriod/2-1)
	}
	return (2*best.back - lean(matches[best.back-1], matches[best.back], matches[best.back+1])) / 2
}

func distance(a, b int) int { return max(a-b, b-a) }

// settle takes the shortest fraction of a long period that matches about as well, and is the readier
// to if that is the period which the voice just had.
func (p *pitch) settle(long int) {
	type fit struct {
		back                   int
		match, power, likeness float64
	}
	measure := func(back, secondPeriod int) fit {
		match, power := (p.match(back)+p.match(secondPeriod))/2, (max(p.power[back], 0)+max(p.power[secondPeriod], 0))/2
		return fit{back, match, power, match / math.Sqrt(1+p.power[0]*power)}
	}
	whole := measure(long, long)
	best := whole
	for parts := 2; parts <= 15; parts++ {
		multiple := func(n int) int { return (2*n*long + parts) / (2 * parts) }
		back := multiple(1)
		if back < shortestPeriod/2 {
			break
		}
		// A true period also matches at a multiple that no longer fraction shares.
		secondPeriod := multiple(leastCoprime(parts))
		if parts == 2 {
			secondPeriod = long + back
			if secondPeriod > longestPeriod/2 {
				secondPeriod = long
			}
		}
		habit := 0.0
		if moved := distance(back, p.period/2); moved <= 1 {
			habit = p.strength
		} else if moved == 2 && 5*parts*parts < long {
			habit = p.strength / 2
		}
		needed := max(0.3, 0.7*whole.likeness-habit)
		if back < 3*shortestPeriod/2 {
			needed = max(0.4, 0.85*whole.likeness-habit)
		}
		if f := measure(back, secondPeriod); f.likeness > needed {
			best = f
		}
	}
	p.period = max(2*best.back+lean(p.match(best.back-1), p.match(best.back), p.match(best.back+1)), shortestPeriod)
	p.strength = 1
	if best.power > best.match {
		p.strength = max(best.match, 0) / (best.power + 1)
	}
	p.strength = min(p.strength, best.likeness)
}

func leastCoprime(n int) int {
	switch {
	case n%2 != 0:
		return 2
	case n%3 != 0:
		return 3
	}
	return 5
}
