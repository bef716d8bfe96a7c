// Package framing helps a person to sit well in the picture: grids, and a hint from the mask.
package framing

import (
	"image"
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

// A Line is level or upright. Its ends are shares of the picture's width and height.
type Line struct {
	X1 float64
	Y1 float64
	X2 float64
	Y2 float64
}

// A Grid is a named set of lines. The dashboard draws the same ones into the self-view.
type Grid struct {
	Name  string
	Lines []Line
}

func crossed(shares ...float64) (lines []Line) {
	for _, s := range shares {
		lines = append(lines, Line{s, 0, s, 1}, Line{0, s, 1, s})
	}
	return lines
}

// Grids lists the grids.
var Grids = []Grid{
	{"thirds", crossed(1.0/3, 2.0/3)},
	{"golden", crossed(1-1/math.Phi, 1/math.Phi)},
	{"center", crossed(0.5)},
	// At 16:9, what a call app keeps when it crops to 4:3 with a margin, and a line for the eyes.
	{"safe", []Line{{0.15, 0.05, 0.85, 0.05}, {0.15, 0.95, 0.85, 0.95}, {0.15, 0.05, 0.15, 0.95}, {0.85, 0.05, 0.85, 0.95}, {0.3, 1.0 / 3, 0.7, 1.0 / 3}}},
}

// GridNames lists the grids' names.
func GridNames() (names []string) {
	for _, g := range Grids {
		names = append(names, g.Name)
	}
	return names
}

// Draw draws the grid of a name into a frame, or nothing if there is none. Its lines are light
// with dark edges, so that they show on any picture.
func Draw(f *frame.Frame, name string) {
	size := f.Size()
	thickness := max(1, min(size.X, size.Y)/360)
	at := func(x, y float64) image.Point {
		return image.Pt(int(x*float64(size.X))-thickness/2, int(y*float64(size.Y))-thickness/2)
	}
	for _, g := range Grids {
		if g.Name != name {
			continue
		}
		for _, stroke := range []struct{ margin, luma, eighths int }{{1, 16, 3}, {0, 235, 6}} {
			for _, l := range g.Lines {
				r := image.Rectangle{at(l.X1, l.Y1), at(l.X2, l.Y2).Add(image.Pt(thickness, thickness))}
				tint(f.Y, r.Inset(-stroke.margin).Intersect(image.Rectangle{Max: size}), stroke.luma, stroke.eighths)
			}
		}
	}
}

func tint(p frame.Plane, r image.Rectangle, luma, eighths int) {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := p.Row(y)[r.Min.X:r.Max.X]
		for x, v := range row {
			row[x] = byte((int(v)*(8-eighths) + luma*eighths) / 8)
		}
	}
}
