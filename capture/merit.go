package capture

import (
	"cmp"
	"image"
)

// A merit says how well a mode suits.
type merit struct {
	quality float64 // 1 if it gives the wanted size and rate, less by how far it falls short
	cost    float64
}

// compare puts the better one first.
func (m merit) compare(other merit) int {
	return cmp.Or(cmp.Compare(other.quality, m.quality), cmp.Compare(m.cost, other.cost))
}

func (o Options) smoothness(rate float64) float64 { return min(1, rate*1.01/float64(o.FPS)) } // 29.97 is 30

// judge weighs the rate twice, since in a call stutter is worse than softness.
func (o Options) judge(size image.Point, rate, work float64) merit {
	return merit{o.sharpness(size) * o.smoothness(rate) * o.smoothness(rate), work * float64(size.X*size.Y) * rate}
}

// sharpness is 1 for a size that covers the wanted one, and less by how far it falls short.
func (o Options) sharpness(size image.Point) float64 {
	return min(1, float64(size.X)/float64(o.Size.X), float64(size.Y)/float64(o.Size.Y))
}
