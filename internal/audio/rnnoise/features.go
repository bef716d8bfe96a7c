package rnnoise

import "math"

const (
	// coarse is how many of a cepstrum's first terms the network also sees in motion.
	coarse = 6

	// Where each group of features begins. The cepstrum comes first.
	atSlope     = len(centres)
	atBend      = atSlope + coarse
	atPeriodic  = atBend + coarse
	atPeriod    = atPeriodic + coarse
	atVariety   = atPeriod + 1
	featureSize = atVariety + 1
)

var cosines = func() (rows [len(centres)]bands) {
	const n = float64(len(centres))
	for k := range rows {
		for b := range rows[k] {
			rows[k][b] = math.Sqrt(float64(min(k+1, 2))/n) * math.Cos(math.Pi*float64(k)*(float64(b)+0.5)/n)
		}
	}
	return rows
}()

// cosineTransform is the orthonormal DCT-II.
func (v *bands) cosineTransform() (terms bands) {
	for k := range terms {
		for b, value := range v {
			terms[k] += cosines[k][b] * value
		}
	}
	return terms
}

// cepstra has the shapes of the last spectra, the newest first.
type cepstra [8]bands

// features takes note of one more frame, and returns what the network is told of it.
func (c *cepstra) features(energy, periodic *bands, period int) (f [featureSize]float32) {
	// A band counts as at most 70 dB under the loudest below it, and 15 dB under its neighbour.
	var levels bands
	loudest, last := -2.0, -2.0
	for b := range levels {
		last = max(math.Log10(0.01+energy[b]), loudest-7, last-1.5)
		levels[b], loudest = last, max(loudest, last)
	}
	copy(c[1:], c[:])
	c[0] = levels.cosineTransform()
	c[0][0] -= 12
	c[0][1] -= 4
	for k, term := range c[0] {
		f[k] = float32(term)
	}
	harmony := periodic.cosineTransform()
	harmony[0] -= 1.3
	harmony[1] -= 0.9
	for k := range coarse {
		now, before, earlier := c[0][k], c[1][k], c[2][k]
		f[k], f[atSlope+k], f[atBend+k] = float32(now+before+earlier), float32(now-earlier), float32(now-2*before+earlier)
		f[atPeriodic+k] = float32(harmony[k])
	}
	f[atPeriod], f[atVariety] = float32(period-300)/100, float32(c.variety()-2.1)
	return f
}

// variety is the mean squared distance from each cepstrum to its nearest. Steady noise has little.
func (c *cepstra) variety() (mean float64) {
	for i := range c {
		nearest := math.Inf(1)
		for j := range c {
			distance := 0.0
			for k := range c[i] {
				distance += (c[i][k] - c[j][k]) * (c[i][k] - c[j][k])
			}
			if i != j {
				nearest = min(nearest, distance)
			}
		}
		mean += nearest / float64(len(c))
	}
	return mean
}
