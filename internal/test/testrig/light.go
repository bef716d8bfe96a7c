package testrig

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

// Dim leaves a frame a share of its light, in place.
func Dim(f *frame.Frame, share float64) {
	for i, p := range []frame.Plane{f.Y, f.U, f.V} {
		zero := [...]float64{16, 128, 128}[i]
		var dimmed [256]byte
		for level := range dimmed {
			dimmed[level] = byte(zero + (float64(level)-zero)*share + 0.5)
		}
		for y := range p.Height {
			row := p.Row(y)
			for x, level := range row {
				row[x] = dimmed[level]
			}
		}
	}
}

// Tinted returns a frame in a coloured light, which multiplies its red and its blue.
func Tinted(f *frame.Frame, red, blue float64) *frame.Frame {
	picture := f.Image()
	for i := 0; i < len(picture.Pix); i += 4 {
		picture.Pix[i], picture.Pix[i+2] = byte(min(float64(picture.Pix[i])*red+0.5, 255)), byte(min(float64(picture.Pix[i+2])*blue+0.5, 255))
	}
	tinted := frame.New(f.Y.Width, f.Y.Height)
	tinted.SetImage(picture)
	return tinted
}

// Errors sums the squares of a picture's errors, before and after some work on it.
type Errors struct{ before, after int }

// Add counts the samples of three planes for which where is true, or all of them for nil.
func (e *Errors) Add(truth, before, after frame.Plane, where func(x, y int) bool) {
	for y := range truth.Height {
		was, is := before.Row(y), after.Row(y)
		for x, level := range truth.Row(y) {
			if where == nil || where(x, y) {
				old, now := int(was[x])-int(level), int(is[x])-int(level)
				e.before, e.after = e.before+old*old, e.after+now*now
			}
		}
	}
}

// Gain returns how much better the work has made it, in decibels.
func (e *Errors) Gain() float64 { return 10 * math.Log10(float64(e.before)/float64(e.after)) }

// Differing tells where two planes differ by more than some levels.
func Differing(a, b frame.Plane, levels int) func(x, y int) bool {
	return func(x, y int) bool {
		difference := int(a.Pix[y*a.Stride+x]) - int(b.Pix[y*b.Stride+x])
		return max(difference, -difference) > levels
	}
}
