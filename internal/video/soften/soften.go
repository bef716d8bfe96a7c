// Package soften puts a picture out of focus, as a lens does: each point becomes a disc, and bright ones outshine dark ones.
package soften

import (
	"math"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// widest is the disc's radius at the fullest, as a share of the picture's shorter side.
const widest = 0.022

var (
	// A lamp is far brighter than the white that a picture has for it, so the last levels count for more.
	lumaResponse = sync.OnceValue(func() *response {
		return newResponse(func(level float64) float64 { return math.Pow(level+20, 2.2) * (1 + 1.5*ease.Ramp(205, 255, level)) })
	})
	chromaResponse = sync.OnceValue(func() *response { return newResponse(func(level float64) float64 { return level }) })
)

// A Lens keeps its buffers from one picture to the next. The zero value is ready for use.
type Lens struct {
	small frame.Plane
	rows  []float32
	fader resample.Fader
}

// Apply fills out with a picture of the same size, softened by an amount from 0 to 1.
func (l *Lens) Apply(out, in *frame.Frame, amount float64) {
	radius := amount * widest * float64(min(in.Y.Width, in.Y.Height))
	// The work is done on a smaller picture, which by itself softens about as much as a disc of this radius.
	const leastRadius = 2
	shrink := max(2, math.Ceil(radius/(maxReach-0.5)))
	for i, planes := range [...][2]frame.Plane{{out.Y, in.Y}, {out.U, in.U}, {out.V, in.V}} {
		r, scale := lumaResponse(), 1.0
		if i > 0 {
			r, scale = chromaResponse(), 0.5
		}
		resample.Reshape(&l.small, int(math.Ceil(float64(planes[1].Width)/shrink)), int(math.Ceil(float64(planes[1].Height)/shrink)))
		resample.Plane(l.small, planes[1])
		averageDisc(l.small, radius*scale/shrink, r, &l.rows)
		resample.Stretch(planes[0], l.small, resample.Whole)
	}
	if radius < leastRadius {
		l.fader.Mix(out, in, 1-radius/leastRadius)
	}
}
