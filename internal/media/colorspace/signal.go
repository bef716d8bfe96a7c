package colorspace

import "math"

// A Signal names a colour space by the numbers of ITU-T H.273, as videos and newer pictures do.
// Numbers that are not listed here stand for sRGB or something close to it.
type Signal struct{ Primaries, Transfer int }

// The primaries.
const (
	BT2020    = 9
	CinemaP3  = 11
	DisplayP3 = 12
)

// The transfer functions.
const (
	Linear = 8
	PQ     = 16
	HLG    = 18
)

// The matrices take linear light to sRGB's primaries.
var (
	fromP3     = [3]rgb{{1.2249, -0.2249, 0}, {-0.0421, 1.0421, 0}, {-0.0196, -0.0786, 1.0982}}
	fromBT2020 = [3]rgb{{1.6605, -0.5876, -0.0729}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1188}}
	gamuts     = map[int][3]rgb{BT2020: fromBT2020, CinemaP3: fromP3, DisplayP3: fromP3}
)

// referenceWhite is the brightness of white paper in HDR, in cd/m², by ITU-R BT.2408.
const referenceWhite = 203

var transfers = map[int]func(float64) float64{Linear: func(v float64) float64 { return v }, PQ: fromPQ, HLG: fromHLG}

// Ordinary reports whether the signal needs no conversion.
func (s Signal) Ordinary() bool {
	_, wide := gamuts[s.Primaries]
	return !wide && transfers[s.Transfer] == nil
}

// Table returns nil for an ordinary signal.
func (s Signal) Table() *Table {
	gamut, wide := gamuts[s.Primaries]
	transfer, special := transfers[s.Transfer]
	if s.Ordinary() {
		return nil
	} else if !special {
		transfer = fromSRGB
	}
	hdr, curve := s.Transfer == PQ || s.Transfer == HLG, toSRGB
	if hdr {
		// HDR gives the light of a television, whose ordinary video follows BT.1886.
		curve = func(light float64) float64 { return math.Pow(light, 1/2.4) }
	}
	const nodes = 33
	var lights [nodes]float64
	for i := range lights {
		lights[i] = transfer(float64(i) / (nodes - 1))
	}
	return newTable(nodes, 1, func(c rgb, _ float64) rgb {
		for i, value := range c {
			c[i] = lights[int(math.Round(value*(nodes-1)))]
		}
		if own := c; wide {
			for i, row := range gamut {
				c[i] = row[0]*own[0] + row[1]*own[1] + row[2]*own[2]
			}
		}
		if hdr {
			c = compressHighlights(c)
		}
		return c
	}, curve)
}

// fromHLG gives the light on a display of 1000 cd/m², where reference white is 1. As BT.2100 allows, it
// applies the system gamma to each primary.
func fromHLG(value float64) float64 {
	const a, b, c = 0.17883277, 0.28466892, 0.55991073
	scene := value * value / 3
	if value > 0.5 {
		scene = (math.Exp((value-c)/a) + b) / 12
	}
	return math.Pow(scene, 1.2) * 1000 / referenceWhite
}

// fromPQ is the curve of SMPTE ST 2084, where reference white is 1.
func fromPQ(value float64) float64 {
	const m1, m2, c1, c2, c3 = 2610.0 / 16384, 2523.0 / 32, 3424.0 / 4096, 2413.0 / 128, 2392.0 / 128
	p := math.Pow(value, 1/m2)
	return math.Pow(max(p-c1, 0)/(c2-c3*p), 1/m1) * 10000 / referenceWhite
}

// compressHighlights leaves light up to the knee as it is, which takes in faces, and fits all that is brighter
// into the rest. It scales the primaries alike, so that no hue changes.
func compressHighlights(c rgb) rgb {
	const knee, room = 0.65, 1 - 0.65
	if peak := max(c[0], c[1], c[2]); peak > knee {
		over := peak - knee
		for i := range c {
			c[i] *= (knee + room*over/(over+room)) / peak
		}
	}
	return c
}
