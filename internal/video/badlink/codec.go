package badlink

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

const side = 8

type block [side][side]float32

// cosines is the orthonormal DCT-II, with a frequency in each row, and inverse is its transpose.
var cosines, inverse = func() (forward, back block) {
	for k := range side {
		for x := range side {
			c := math.Cos(math.Pi*float64(k*(2*x+1))/(2*side)) / 2
			if k == 0 {
				c /= math.Sqrt2
			}
			forward[k][x], back[x][k] = float32(c), float32(c)
		}
	}
	return forward, back
}()

// transform multiplies by a matrix along the rows and transposes, so that to do it twice is the whole transform.
func (b *block) transform(by *block) (out block) {
	for y := range b {
		r := &b[y]
		if *r == [side]float32{} {
			continue
		}
		for k := range by {
			m := &by[k]
			out[k][y] = r[0]*m[0] + r[1]*m[1] + r[2]*m[2] + r[3]*m[3] + r[4]*m[4] + r[5]*m[5] + r[6]*m[6] + r[7]*m[7]
		}
	}
	return out
}

// transmit brings what was received nearer to what is sent, as a starved video codec would: by the
// coarsely rounded transform of each block's difference. So what moves breaks into blocks and leaves
// smears, and what stands still does not shimmer.
func transmit(received, sent frame.Plane, step float32, first bool) {
	for y := 0; first && y < received.Height; y++ {
		for x, row := 0, received.Row(y); x < len(row); x++ {
			row[x] = 128
		}
	}
	for top := 0; top < sent.Height; top += side {
		for left := 0; left < sent.Width; left += side {
			transmitBlock(received, sent, left, top, step)
		}
	}
}

func transmitBlock(received, sent frame.Plane, left, top int, step float32) {
	// Codecs round towards zero, and spend more on a block's mean, whose errors show most.
	const rounding, meanShare = 0.3, 0.25
	var b block
	var energy, sum float32
	width, height := min(side, sent.Width-left), min(side, sent.Height-top)
	for y := range b {
		row := top + min(y, height-1)
		have, want := received.Row(row)[left:], sent.Row(row)[left:]
		for x := range side {
			at := min(x, width-1)
			d := float32(int(want[at]) - int(have[at]))
			b[y][x], energy, sum = d, energy+d*d, sum+d
		}
	}
	if least := (1 - rounding) * step; energy < least*least && max(sum, -sum)/side < least*meanShare {
		return // every coefficient would be zero
	}
	b = b.transform(&cosines)
	b = b.transform(&cosines)
	for y := range b {
		for x, c := range b[y] {
			unit := step
			if x+y == 0 {
				unit *= meanShare
			}
			b[y][x] = unit * float32(int(c/unit+float32(math.Copysign(rounding, float64(c)))))
		}
	}
	if b == (block{}) {
		return
	}
	b = b.transform(&inverse)
	b = b.transform(&inverse)
	for y := range height {
		have := received.Row(top + y)[left:]
		for x := range width {
			have[x] = byte(min(max(int(float32(have[x])+b[y][x]+0.5), 16), 240))
		}
	}
}
