// Package pose runs MediaPipe's pose model, which finds one person's joints and a rough mask of
// them. It knows what a body is, so it seldom takes a chair for a shoulder.
package pose

import (
	_ "embed"
	"image"
	"image/color"
	"math"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/tflite"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

//go:embed pose.tflite
var file []byte

var weights = sync.OnceValue(func() tflite.Weights {
	const landmarksOutput, presenceOutput, maskOutput = 0, 1, 2
	w, err := tflite.Read(file, maskOutput, landmarksOutput, presenceOutput)
	if err != nil {
		panic(err) // the file is part of the program
	}
	return w
})

const (
	side                        = 256 // of the model's picture
	landmarksList, presenceList = 0, 1

	// A landmark is five numbers, of which the fourth is the logit of its being in view.
	numbersEach, visibility = 5, 3
	// The last two are no joints. They name the centre of the square that the model wants, and a
	// point on the circle that holds the body.
	nose, leftIndexFinger, rightIndexFinger, centre, rim = 0, 19, 20, 33, 34
)

// A mask holds logits, as Even plus so many LevelsPerLogit.
const (
	Even           = 128
	LevelsPerLogit = tflite.LevelsPerLogit
)

// A Point is a place in a picture, in pixels. It may lie outside.
type Point struct{ X, Y float64 }

// Distance returns the distance to another point.
func (p Point) Distance(q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

// A Square is centred on someone's hips, and would hold their whole body. On a call most of it
// lies outside the picture.
type Square struct {
	Centre Point
	Side   float64
}

// Near reports whether the model would see much the same in another square.
func (s Square) Near(other Square) bool {
	return s.Centre.Distance(other.Centre) < 0.08*s.Side && math.Abs(other.Side-s.Side) < 0.15*s.Side
}

// Towards returns the square that lies a share of the way to another.
func (s Square) Towards(other Square, share float64) Square {
	mix := func(a, b float64) float64 { return a + share*(b-a) }
	return Square{Point{mix(s.Centre.X, other.Centre.X), mix(s.Centre.Y, other.Centre.Y)}, mix(s.Side, other.Side)}
}

// A Body is one person.
type Body struct {
	// Square is where to look for them the next time.
	Square Square
	Nose   Point
	// Hands has those that are in view.
	Hands []Point
}

// HandReach returns how far the fingers may be from a hand's point.
func (b Body) HandReach() float64 { return 0.06 * b.Square.Side }

// A Model is for use by one goroutine at a time. The zero value is ready for use.
type Model struct {
	// Workspace is large, and other networks may use it between two runs.
	Workspace tflite.Workspace

	network *tflite.Network
	input   *frame.Frame
}

// Infer finds the person in a square of a picture. If there is one, it fills mask, which has the
// picture's size. The model errs differently on a mirror image.
func (m *Model) Infer(mask frame.Plane, picture *frame.Frame, square Square, mirrored bool) (body Body, found bool) {
	scale := side / square.Side
	origin := Point{square.Centre.X - square.Side/2, square.Centre.Y - square.Side/2}
	width, height := float64(picture.Y.Width), float64(picture.Y.Height)
	even := func(pixel float64) int { return 2 * int(math.Round(min(max(pixel*scale, 0), side)/2)) }
	seen := image.Rect(even(-origin.X), even(-origin.Y), even(width-origin.X), even(height-origin.Y))
	if seen.Empty() {
		return Body{}, false
	}
	if m.network == nil {
		m.network, m.input = tflite.New(weights(), image.Pt(side, side)), frame.New(side, side)
		m.network.Workspace = &m.Workspace
	}
	m.input.Fill(color.Black)
	resample.StretchFrame(m.input.Crop(seen), picture, resample.Window{
		Left: (origin.X + float64(seen.Min.X)/scale) / width, Width: float64(seen.Dx()) / scale / width,
		Top: (origin.Y + float64(seen.Min.Y)/scale) / height, Height: float64(seen.Dy()) / scale / height,
	})
	if mirrored {
		resample.Mirror(m.input.Y, m.input.U, m.input.V)
	}
	logits := m.network.RunRows(m.input, seen.Max.Y)
	if m.network.Number(presenceList, 0) < 0 {
		return Body{}, false
	}
	if mirrored {
		resample.Mirror(logits)
	}
	// The model is unsure of the last pixels before the black, so their neighbours stand in for them.
	sure := seen
	if min(seen.Dx(), seen.Dy()) > 4 {
		sure = seen.Inset(1)
	}
	resample.Stretch(mask, resample.View(logits, sure), resample.Window{
		Left: (-origin.X*scale - float64(sure.Min.X)) / float64(sure.Dx()), Width: width * scale / float64(sure.Dx()),
		Top: (-origin.Y*scale - float64(sure.Min.Y)) / float64(sure.Dy()), Height: height * scale / float64(sure.Dy()),
	})
	clearOutside(mask, image.Rect(int(origin.X), int(origin.Y), int(origin.X+square.Side), int(origin.Y+square.Side)))

	landmark := func(n int) Point {
		x, y := m.network.Number(landmarksList, n*numbersEach), m.network.Number(landmarksList, n*numbersEach+1)
		if mirrored {
			x = side - x
		}
		return Point{origin.X + x/scale, origin.Y + y/scale}
	}
	// The square has a margin of a quarter round the circle, as MediaPipe's own graph gives it.
	const margin, leastSide = 1.25, 32
	body = Body{Square: Square{Centre: landmark(centre)}, Nose: landmark(nose)}
	body.Square.Side = max(2*margin*body.Square.Centre.Distance(landmark(rim)), leastSide)
	for _, n := range []int{leftIndexFinger, rightIndexFinger} {
		hand := landmark(n)
		if m.network.Number(landmarksList, n*numbersEach+visibility) > 0 && hand.X > 0 && hand.Y > 0 && hand.X < width && hand.Y < height {
			body.Hands = append(body.Hands, hand)
		}
	}
	return body, true
}

func clearOutside(mask frame.Plane, kept image.Rectangle) {
	kept = kept.Intersect(image.Rect(0, 0, mask.Width, mask.Height))
	for y := range mask.Height {
		if row := mask.Row(y); y < kept.Min.Y || y >= kept.Max.Y {
			clear(row)
		} else {
			clear(row[:kept.Min.X])
			clear(row[kept.Max.X:])
		}
	}
}
