package scenes

import (
	"math"

	"github.com/virtualcam/virtualcam/internal/video/ease"
)

// The middle of each scene is calm, since that is where the head goes.

func studio(x float64) func(float64) rgb {
	return func(y float64) rgb {
		return hex(0x232b38).mix(hex(0x8796ab), glow(x*0.8, y-0.42, 1.05)).mix(hex(0x161b24), 0.5*ease.Ramp(0.7, 1.3, y))
	}
}

func slats(x float64) func(float64) rgb {
	const width = 0.062
	number := math.Floor(x / width)
	across := x/width - number
	wood := hex(0x9a6a42).mix(hex(0xc08f5f), scatter(int(number)+50)).mix(hex(0x7a4f2e), 0.2+0.3*rough(x*260, 3, 2))
	face := ease.Ramp(0, 0.12, across) * ease.Ramp(0.8, 0.68, across)
	return func(y float64) rgb {
		lamps := glow((math.Abs(x)-0.56)*1.7, y+0.05, 0.85)
		return hex(0x2a1c14).mix(wood, face).mix(hex(0xffe3b0), 0.6*lamps*(0.25+0.75*face)).mix(hex(0x1b120d), 0.55*ease.Ramp(0.2, 1.25, y))
	}
}

// ridges lays lines of hills over a sky, from far to near, with mist at the foot of each.
func ridges(x float64, seed, scales int, far, near, mist rgb, sky func(y float64) rgb) func(float64) rgb {
	var tops [5]float64
	for i := range tops {
		tops[i] = 0.5 + 0.1*float64(i) + 0.13*rough(x*(2.6-0.3*float64(i))+9, seed+i, scales) - 0.07*x*x
	}
	return func(y float64) rgb {
		c := sky(y)
		for i, top := range tops {
			if y > top-0.003 {
				ground := far.mix(near, float64(i)/4).mix(mist, 0.3*ease.Ramp(top, top+0.25, y))
				c = c.mix(ground, ease.Ramp(top-0.003, top+0.003, y))
			}
		}
		return c
	}
}

func hills(x float64) func(float64) rgb {
	return ridges(x, 21, 2, hex(0xb4d2c8), hex(0x2f6b4f), hex(0xcfe3cf), func(y float64) rgb {
		return hex(0x9cc8e4).mix(hex(0xf3f1df), ease.Ramp(-0.1, 0.6, y)).mix(hex(0xfffdf2), 0.8*glow(x+0.55, y-0.2, 0.5))
	})
}

func dusk(x float64) func(float64) rgb {
	return ridges(x, 4, 6, hex(0xb5708a), hex(0x1d1b3a), hex(0x8a5a85), func(y float64) rgb {
		sky := hex(0x2b2d5e).mix(hex(0xc46a88), ease.Ramp(-0.15, 0.4, y)).mix(hex(0xfcb77e), ease.Ramp(0.2, 0.6, y))
		return sky.mix(hex(0xffe2ae), 0.7*glow(x-0.55, y-0.38, 0.4)).mix(hex(0xfff4d8), ease.Ramp(0.05, 0.044, math.Hypot(x-0.55, y-0.38)))
	})
}

func lights(x float64) func(float64) rgb {
	type disc struct {
		dx, y, radius, strength float64
		colour                  rgb
	}
	var discs []disc
	for i := range 70 {
		centre := 1.9*scatter(7*i+1) - 0.95
		d := disc{x - centre, scatter(7*i + 2), 0.03 + 0.06*scatter(7*i+3), (0.12 + 0.4*scatter(7*i+4)) * (0.25 + 0.75*ease.Ramp(0.1, 0.5, math.Abs(centre))),
			[]rgb{hex(0xffc46b), hex(0xffe2a8), hex(0xff9a62), hex(0x74c7d8)}[i%4]}
		if math.Abs(d.dx) < d.radius {
			discs = append(discs, d)
		}
	}
	return func(y float64) rgb {
		c := hex(0x0f1a2b).mix(hex(0x3b2b33), ease.Ramp(0, 1.1, y))
		for _, d := range discs {
			if dy := y - d.y; math.Abs(dy) < d.radius {
				c = c.mix(d.colour, d.strength*ease.Ramp(d.radius, d.radius-0.012, math.Sqrt(d.dx*d.dx+dy*dy)))
			}
		}
		return c
	}
}

func aurora(x float64) func(float64) rgb {
	sway := 0.12 * math.Sin(3.1*x+0.6)
	return func(y float64) rgb {
		y += sway
		return hex(0x1a2150).mix(hex(0x22c3b0), 0.9*glow(x+0.8, y-0.1, 1.15)).mix(hex(0x7d4fe0), 0.9*glow(x-0.75, y-0.15, 1.1)).
			mix(hex(0xf0719b), 0.75*glow(x-0.6, y-1.1, 0.85)).mix(hex(0x2f6fe0), 0.7*glow(x+0.45, y-1.05, 0.9))
	}
}
