// Package tone changes the brightness and the colour of a frame's pixels, each by itself.
package tone

/*
#cgo CFLAGS: -O3
#include "kernels.h"
*/
import "C"

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// Black and White are levels of luma.
const (
	Black = 16
	White = 235
)

// Brightness returns a level of luma on the scale from 0 for black to 1 for white.
func Brightness(luma byte) float64 { return min(max(float64(luma)-Black, 0)/(White-Black), 1) }

// A Curve changes each brightness to another. It runs straight between its knots, which rise from 0 to 1.
type Curve struct {
	Knots [C.KNOTS]float64
	// To gives the new brightness at a knot. It keeps 0 and 1, and at most multiplies by four.
	To func(float64) float64
}

// ramps returns the function that has some values at the curve's knots, in levels.
func (c Curve) ramps(value func(brightness float64) float64) (r C.struct_ramps) {
	var levels [C.KNOTS]int
	for i, knot := range c.Knots {
		levels[i] = Black + int(math.Round(knot*(White-Black)))
	}
	reached, slope := 0.0, 0.0
	for i, level := range levels[:len(levels)-1] {
		run := float64(levels[i+1] - level)
		if run <= 0 {
			continue
		}
		wanted := (value(Brightness(byte(levels[i+1]))) - reached) / run
		change := math.Round((wanted - slope) * 128)
		r.knots[i], r.slopes[i] = C.int16_t(level), C.int16_t(change)
		slope += change / 128
		reached += slope * run
	}
	return r
}

// Apply bends a frame's tones. Colour grows and shrinks with brightness, as it does with real light, so hue and saturation
// stay. The weights say how much of the change each pixel gets, up to 255. The zero Plane gives each all of it.
func (c Curve) Apply(f *frame.Frame, weights frame.Plane) {
	var weight *C.uint8_t
	if weights.Pix != nil {
		if weights.Width != f.Y.Width || weights.Height != f.Y.Height {
			panic("tone: the weights do not fit the frame")
		}
		weight = first(weights)
	}
	const gainUnit = 64 // The kernel takes this for a gain of one more.
	gain := c.ramps(func(b float64) float64 {
		// Cameras exaggerate the colour of deep shadows, so beyond some gain it grows more slowly.
		const faithful, beyond = 0.7, 0.65
		more := c.To(b)/b - 1
		return gainUnit * min(more, faithful+beyond*(more-faithful))
	})
	rise := c.ramps(func(b float64) float64 { return (White - Black) * (c.To(b) - b) })
	u, v := chroma(f)
	C.bend_chroma(u, C.int(f.U.Stride), v, C.int(f.V.Stride), first(f.Y), C.int(f.Y.Stride), weight, C.int(weights.Stride), C.int(f.Y.Width), C.int(f.Y.Height), gain)
	C.bend_luma(first(f.Y), C.int(f.Y.Stride), weight, C.int(weights.Stride), C.int(f.Y.Width), C.int(f.Y.Height), rise)
}

// A Matrix makes u, in its first row, and v from luma, u and v. They count from black and from grey, and each factor is within ±8.
type Matrix [2][3]float64

// Apply changes a frame's colours, and leaves its brightness. White stays white.
func (m Matrix) Apply(f *frame.Frame) {
	fixed := func(row, column int) C.int16_t { return C.int16_t(math.Round(m[row][column] * 2048)) }
	u, v := chroma(f)
	C.mix_chroma(u, C.int(f.U.Stride), v, C.int(f.V.Stride), first(f.Y), C.int(f.Y.Stride), C.int(f.Y.Width), C.int(f.Y.Height),
		C.struct_matrix{fixed(0, 0), fixed(0, 1), fixed(0, 2), fixed(1, 0), fixed(1, 1), fixed(1, 2)})
}

func first(p frame.Plane) *C.uint8_t { return (*C.uint8_t)(resample.First(p)) }

func chroma(f *frame.Frame) (u, v *C.uint8_t) {
	for _, p := range [...]frame.Plane{f.U, f.V} {
		if p.Width != (f.Y.Width+1)/2 || p.Height != (f.Y.Height+1)/2 {
			panic("tone: the chroma does not fit the luma")
		}
	}
	return first(f.U), first(f.V)
}
