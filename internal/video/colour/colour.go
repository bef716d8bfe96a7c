// Package colour removes the cast of a room's light, and changes a picture's warmth, contrast and saturation.
package colour

import (
	"math"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/face"
	"github.com/virtualcam/virtualcam/internal/video/tone"
)

// Settings say what is wanted. The zero value changes nothing, and the numbers are from -1 to 1.
type Settings struct {
	WhiteBalance                 bool
	Warmth, Contrast, Saturation float64
}

// warmest is what the fullest warmth adds: about the step from daylight to late afternoon.
var warmest = tone.Tint{Red: 0.09, Blue: -0.13}

// A Grade works on one sequence of frames. The zero value begins one.
type Grade struct {
	meter castMeter
	// These are in force.
	cast                         tone.Tint
	warmth, contrast, saturation float64
}

// Measure takes a sample of a frame that Apply has not had yet.
func (g *Grade) Measure(s face.Scene) { g.meter.measure(s) }

// Apply changes the next frame's colours, in place.
func (g *Grade) Apply(f *frame.Frame, s Settings, elapsed time.Duration) {
	if !s.WhiteBalance {
		g.meter = castMeter{}
	}
	ease.Towards(&g.cast.Red, g.meter.cast.Red, elapsed, ease.Automatic)
	ease.Towards(&g.cast.Blue, g.meter.cast.Blue, elapsed, ease.Automatic)
	ease.Towards(&g.warmth, s.Warmth, elapsed, ease.Setting)
	ease.Towards(&g.contrast, s.Contrast, elapsed, ease.Setting)
	ease.Towards(&g.saturation, s.Saturation, elapsed, ease.Setting)
	if tint := warmest.Times(g.warmth).Minus(g.cast); tint != (tone.Tint{}) || g.saturation != 0 {
		// All the way down is grey. As far up would turn any face orange.
		const mostAdded = 0.7
		tone.Adding(tint, 1+min(g.saturation, mostAdded*g.saturation)).Apply(f)
	}
	if g.contrast != 0 {
		contrastCurve(g.contrast).Apply(f, frame.Plane{})
	}
}

// contrastCurve is an S that clips nothing. It turns round a brightness below the middle, so that a dark face does not sink.
func contrastCurve(amount float64) tone.Curve {
	const pivot = 0.4
	power := math.Pow(1.45, amount)
	return tone.Curve{Knots: [...]float64{0, 0.07, 0.2, pivot, 0.65, 0.87, 1}, To: func(b float64) float64 {
		if b < pivot {
			return pivot * math.Pow(b/pivot, power)
		}
		return 1 - (1-pivot)*math.Pow((1-b)/(1-pivot), power)
	}}
}
