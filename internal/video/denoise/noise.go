package denoise

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

const (
	// The noise is measured on each of the first frames, and from then on less often.
	settlingFrames, measureEvery = 4, 8
	// A sensor's noise depends on the brightness, so it is measured in bands of that. Black and white have none, since
	// they are clipped, and must not count. They get the band after the last.
	bandCount, clipped = 6, bandCount
	// The noise lies between these, as the mean size of an error in levels. The least is that of rounding and of JPEG.
	leastNoise, mostNoise = 0.5, 14
	// stillShare is the share of the blocks that is taken to be still, or too plain for movement to show.
	stillShare = 0.3
)

// A noiseModel says how much a block that is still differs from a perfect history.
type noiseModel struct {
	noise []float32 // the usual spread of each block
	// driftNoise is the deviation of a block's drift, as a multiple of that. It is larger the coarser the grain is.
	driftNoise float32
	// slack is the square of the spread that is still taken for noise, as a multiple of the usual.
	slack   float32
	overall float32
}

// bandOf has the band of each level of luma.
var bandOf = func() (bands [256]uint8) {
	const black, white = 17, 234
	for level := range bands {
		bands[level] = clipped
		if level > black && level < white {
			bands[level] = uint8(bandCount * math.Sqrt(float64(level-black)/(white-black)))
		}
	}
	return bands
}()

func sortIntoBands(bands []uint8, luma frame.Plane) {
	for y := 0; y < luma.Height; y += blockSide {
		row := luma.Row(min(y+blockSide/2, luma.Height-1))
		for x := 0; x < len(row); x += blockSide {
			bands[0], bands = bandOf[row[min(x+blockSide/2, len(row)-1)]], bands[1:]
		}
	}
}

// A histogram counts values from 0 to mostNoise, more finely the smaller they are.
type histogram struct {
	counts [128]int32
	total  int32
}

func (h *histogram) add(value float32) {
	h.counts[int(math.Sqrt(float64(min(value/mostNoise, 1)))*float64(len(h.counts)-1))]++
	h.total++
}

func (h *histogram) still() float32 { return h.quantile(stillShare) }

// quantile returns the value below which a share of them lie.
func (h *histogram) quantile(share float32) float32 {
	step := 0
	for below := h.counts[0]; float32(below) < share*float32(h.total); below += h.counts[step] {
		step++
	}
	root := (float32(step) + 0.5) / float32(len(h.counts)-1)
	return root * root * mostNoise
}

// measure takes the noise from the calmest blocks.
func (m *noiseModel) measure(spread, drift, shares []float32, bands []uint8, frames int) {
	const sampled, enough = 1200, 24
	var spreads, drifts histogram
	var inBand [bandCount + 1]histogram
	for i, step := 0, len(spread)/sampled|1; i < len(spread); i += step {
		if bands[i] != clipped {
			ofNewFrame := float32(1 / math.Sqrt(float64(1+shares[i])))
			spreads.add(spread[i] * ofNewFrame)
			inBand[bands[i]].add(spread[i] * ofNewFrame)
			drifts.add(max(drift[i], -drift[i]) * ofNewFrame)
		}
	}
	// While the whole picture moves, that looks like noise. So the noise may rise only slowly.
	const mostRise = 1.1
	overall := max(spreads.still(), leastNoise)
	if frames > 0 {
		overall = min(overall, m.overall*mostRise)
	}
	m.overall = overall
	// JPEG drops the noise of some blocks and keeps that of others, so they differ more. The calmest ones tell by how much.
	const calmest, widening, leastSlack, mostSlack = 0.08, 1.8, 1.45, 5
	widest := 1 + widening*max(1-spreads.quantile(calmest)/overall, 0)
	m.slack = min(max(widest*widest, leastSlack), mostSlack)
	// So many deviations of a normal distribution hold stillShare of it. More drift than the most is a change of the light.
	const deviations, leastDrift, mostDrift = 0.385, 0.15, 0.4
	m.driftNoise = min(max(drifts.still()/deviations/overall, leastDrift), mostDrift)

	// A band may hold nothing but a moving hand, so it cannot be much noisier than the others.
	const mostAbove = 1.4
	var noises [len(inBand)]float32
	for band := range noises {
		noises[band] = overall
		if inBand[band].total >= enough {
			noises[band] = min(max(inBand[band].still(), overall/mostAbove, leastNoise), overall*mostAbove)
		}
	}
	for i, band := range bands {
		m.noise[i] = noises[band]
	}
}
