package tray

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"

	"github.com/virtualcam/virtualcam/internal/api"
)

// A shape gives a point's distance from its edge, negative inside, on an icon of 64 by 64.
type shape func(x, y float64) float64

// stroke is a line with round ends.
func stroke(x1, y1, x2, y2, radius float64) shape {
	dx, dy := x2-x1, y2-y1
	return func(x, y float64) float64 {
		t := min(max(((x-x1)*dx+(y-y1)*dy)/max(dx*dx+dy*dy, 1), 0), 1)
		return math.Hypot(x-x1-t*dx, y-y1-t*dy) - radius
	}
}

func camera(x, y float64) float64 {
	body := math.Hypot(max(math.Abs(x-24.5)-13.5, 0), max(math.Abs(y-32)-11, 0)) - 7
	lens := max(x-60, 42-x, (math.Abs(y-32)-2-(x-42)*0.7)*0.82)
	return min(body, lens)
}

// crossedMicrophone is drawn 3 thinner than it shows, as it is all rim.
func crossedMicrophone(x, y float64) float64 {
	return min(stroke(44, 37, 44, 44, 2)(x, y), stroke(44, 44, 44, 54, -1.2)(x, y), stroke(35, 35, 53, 53, -1.2)(x, y))
}

// A badge says that the camera is not simply live.
type badge int

const (
	noBadge badge = iota
	onAirBadge
	recordingBadge
)

// playMark is a triangle in the camera's body.
func playMark(x, y float64) float64 { return max(17-x, (math.Abs(y-32)+(x-36)*0.58)*0.87) }

// eye is where two discs overlap.
func eye(x, y float64) float64 { return math.Hypot(x-42, math.Abs(y-15)+10) - 21.5 }

// icon returns a PNG. Each status has a mark of its own, and not only a colour.
//
// A panel does not say what colour it is, so the shapes are light with a black rim. That also keeps
// all that is partly transparent black, the one colour that the library converts rightly.
func icon(l appearance) []byte {
	type layer struct {
		shape  shape
		colour color.NRGBA
	}
	const size = 64
	black, white := color.NRGBA{A: 255}, color.NRGBA{0xf2, 0xf4, 0xf7, 255}
	layers := map[api.Status][]layer{
		api.StatusIdle:    {{camera, white}},
		api.StatusLive:    {{camera, color.NRGBA{0x35, 0xd0, 0x73, 255}}, {stroke(24.5, 32, 24.5, 32, 7), white}},
		api.StatusPaused:  {{camera, color.NRGBA{0xa9, 0xb0, 0xbb, 255}}, {stroke(9, 8, 53, 56, 4), color.NRGBA{0xff, 0x6b, 0x61, 255}}},
		api.StatusTrouble: {{camera, color.NRGBA{0xff, 0xbf, 0x2e, 255}}, {stroke(24.5, 22, 24.5, 32, 1), black}, {stroke(24.5, 42, 24.5, 42, 1), black}},
	}[l.status]
	switch l.badge {
	case onAirBadge:
		if l.status != api.StatusTrouble {
			layers[0].colour = color.NRGBA{0x5a, 0xb0, 0xff, 255}
		}
		layers = []layer{layers[0], {playMark, white}}
	case recordingBadge:
		layers = []layer{{camera, white}, {stroke(24.5, 32, 24.5, 32, 11), color.NRGBA{0xf0, 0x2d, 0x24, 255}}}
	case noBadge:
	}
	if l.watched { // in a corner of its own, so that nothing else can take its place
		layers = append(layers, layer{eye, white}, layer{stroke(42, 15, 42, 15, 5), color.NRGBA{0xf0, 0x2d, 0x24, 255}})
	}
	if l.muted {
		layers = append(layers, layer{stroke(44, 44, 44, 44, 16.5), color.NRGBA{0xff, 0x6b, 0x61, 255}}, layer{crossedMicrophone, black})
	}
	picture := image.NewNRGBA(image.Rect(0, 0, size, size))
	for _, each := range layers {
		for at := range size * size {
			x, y := at%size, at/size
			distance := each.shape(float64(x)+0.5, float64(y)+0.5)
			const rim = 3
			picture.SetNRGBA(x, y, over(over(picture.NRGBAAt(x, y), black, distance-rim), each.colour, distance))
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // memory takes any write
	return file.Bytes()
}

func over(below, above color.NRGBA, distance float64) color.NRGBA {
	cover := min(max(0.5-distance, 0), 1)
	mix := func(a, b byte) byte { return byte(math.Round(float64(a) + (float64(b)-float64(a))*cover)) }
	return color.NRGBA{mix(below.R, above.R), mix(below.G, above.G), mix(below.B, above.B), mix(below.A, above.A)}
}
