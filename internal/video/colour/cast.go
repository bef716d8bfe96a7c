package colour

import (
	"math"

	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

// Tints are counted in a square grid of cells, whose middle one is grey.
const (
	cellSize  = 0.02
	gridReach = 24
	gridSide  = 2*gridReach + 1
)

type tintGrid [gridSide][gridSide]float32 // by red, then blue

// A castMeter finds the tint of the light. Most rooms have something white or grey in them, which has just that tint.
// But so has a painted wall. So it takes the tint that is common among bright things, that the people's clothes have too,
// that lamps may have, and without which the faces look like skin. Skin itself never counts as grey.
type castMeter struct {
	cast tone.Tint
	// These are means over the last few seconds.
	room, clothes *tintGrid
}

func (m *castMeter) measure(s face.Scene) {
	memory := float32(0.8)
	if m.room == nil {
		m.room, m.clothes, memory = new(tintGrid), new(tintGrid), 0
	}
	// Dark clothes are often black or grey, but dark things in a room seldom are.
	const darkRoom, darkClothes = 0.02, 0.2
	m.room.count(s.Room, memory, darkRoom)
	m.clothes.count(s.Clothes, memory, darkClothes)
	found := m.likeliest(s.Faces)
	for _, f := range s.Faces {
		found = sparing(f.Tint, found)
	}
	// A faint cast is as likely the wall's own colour, and nobody sees it.
	// A little of any cast is left, since too much removed looks far worse than too little.
	const unseen, plain, removed, slack = 0.015, 0.05, 0.92, 0.015
	found = found.Times(removed * ease.Ramp(unseen, plain, found.Size()))
	if found.Minus(m.cast).Size() > slack {
		m.cast = found
	}
}

// count adds the tints of some pixels. The brightest count fully, since white is the brightest paint, and dark ones by
// the least weight.
func (g *tintGrid) count(pixels []tone.Pixel, memory float32, leastWeight float64) {
	for red := range g {
		for blue := range g[red] {
			g[red][blue] *= memory
		}
	}
	const tooDark, clipped = 0.08, 0.98
	white := min(max(face.Brightness(pixels, 0.95), 0.3), 0.85)
	for _, p := range pixels {
		brightness := tone.Brightness(p.Y)
		if r, green, b := p.RGB(); brightness < tooDark || max(r, green, b) > clipped {
			continue
		}
		t, share := p.Tint(), min(brightness/white, 1)
		if red, blue := cellOf(t.Red), cellOf(t.Blue); min(red, blue) >= 0 && max(red, blue) < gridSide {
			g[red][blue] += (1 - memory) * float32(max(share*share*share*share, leastWeight)/float64(len(pixels)))
		}
	}
}

func cellOf(value float64) int { return int(math.Round(value/cellSize)) + gridReach }

// around returns the count near a cell, and the mean tint of what is counted there.
func (g *tintGrid) around(red, blue, reach int) (count float64, mean tone.Tint) {
	for r := max(red-reach, 0); r <= min(red+reach, gridSide-1); r++ {
		for b := max(blue-reach, 0); b <= min(blue+reach, gridSide-1); b++ {
			n := float64(g[r][b])
			count, mean.Red, mean.Blue = count+n, mean.Red+n*float64(r-gridReach), mean.Blue+n*float64(b-gridReach)
		}
	}
	return count, mean.Times(cellSize / max(count, 1e-9))
}

// support says how well what has been counted agrees with a cast, as a logarithm, and returns the mean tint near that cast.
func (m *castMeter) support(red, blue int) (float64, tone.Tint) {
	// These are shares of what has been counted. A whole wall says no more of the light than a door does.
	const leastOfRoom, mostOfRoom, leastOfClothes, weight = 0.004, 0.06, 0.02, 0.4
	room, roomTint := m.room.around(red, blue, 1)
	clothes, clothesTint := m.clothes.around(red, blue, 2)
	if room < leastOfRoom/4 {
		roomTint = clothesTint
	}
	return weight * (math.Log1p(min(room, mostOfRoom)/leastOfRoom) + math.Log1p(clothes/leastOfClothes)), roomTint
}

func (m *castMeter) likeliest(faces []face.Face) (best tone.Tint) {
	// The cast in force is favoured, so that two that are about as likely do not take turns.
	const loyalty, same = 0.2, 0.04
	plausibility := func(t tone.Tint) float64 {
		sum := -strangeness(t)
		for _, f := range faces {
			sum -= (unlikeSkin(f.Tint.Minus(t)) + unusualSkin(f.Tint.Minus(t))) / float64(len(faces))
		}
		if t.Minus(m.cast).Size() < same {
			sum += loyalty
		}
		return sum
	}
	// To leave a cast is a lesser fault than to tint a face, so no cast has a head start.
	const headStart = 0.9
	bestScore := plausibility(best) + headStart
	for red := range gridSide {
		for blue := range gridSide {
			const rare = 0.0005
			if m.room[red][blue] < rare && m.clothes[red][blue] < 10*rare {
				continue
			}
			support, t := m.support(red, blue)
			if score := support + plausibility(t); score > bestScore {
				best, bestScore = t, score
			}
		}
	}
	return best
}

// strangeness is how unlikely a cast is, as a negative logarithm. Lamps and daylight run from orange to blue, and stray only
// a little towards green or purple.
func strangeness(t tone.Tint) float64 {
	warm, green := 0.57*t.Red-0.82*t.Blue, -0.82*t.Red-0.57*t.Blue
	const usualWarm, usualGreen = 0.35, 0.13
	return (warm*warm/(usualWarm*usualWarm) + green*green/(usualGreen*usualGreen)) / 2
}

// unlikeSkin is 0 for the tint of any skin in white light, and grows with the square of the way from there. From the palest
// to the darkest, skin differs in how much colour it has, but hardly in hue. Many webcams make it pinker than it is.
func unlikeSkin(t tone.Tint) float64 {
	depth, yellow := 0.8*t.Red-0.6*t.Blue, -0.6*t.Red-0.8*t.Blue
	beyond := func(value, least, most float64) float64 { return max(least-value, value-most, 0) }
	const palest, deepest, reddest, yellowest, unit = 0.17, 0.5, -0.21, 0.02, 0.05
	d, y := beyond(depth, palest, deepest)/(1.5*unit), beyond(yellow, reddest, yellowest)/unit
	return (d*d + y*y) / 2
}

// unusualSkin is a weak preference for the middle of that range. It only chooses between casts that the room suggests.
func unusualSkin(t tone.Tint) float64 {
	const usualDistance = 0.16
	distance := t.Minus(tone.Tint{Red: 0.3, Blue: -0.09}).Size() / usualDistance
	return distance * distance / 2
}

// sparing returns as much of a cast as can be removed without making a face look less like skin than it does.
func sparing(skin, cast tone.Tint) tone.Tint {
	const steps, tolerated = 20, 0.05
	for step := steps; step > 0; step-- {
		if part := cast.Times(float64(step) / steps); unlikeSkin(skin.Minus(part)) <= unlikeSkin(skin)+tolerated {
			return part
		}
	}
	return tone.Tint{}
}
