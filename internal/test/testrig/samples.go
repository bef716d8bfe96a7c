package testrig

import (
	"image"
	"image/color"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
)

// Sample returns the path of a small file as real programs save it. Those named chart show the Chart, and those
// named two show red and then green, for half a second each.
func Sample(name string) string { return Checkout("internal/test/testrig/samples/" + name) }

// Chart has the colours of four quarters, row by row.
var Chart = []color.RGBA{{200, 40, 40, 255}, {40, 180, 60, 255}, {40, 60, 200, 255}, {220, 200, 40, 255}}

// CheckChart checks the middle of each quarter in RGB.
func CheckChart(tb testing.TB, f *frame.Frame, tolerance int) {
	tb.Helper()
	picture := f.Image()
	for i, want := range Chart {
		at := image.Pt((1+i%2*2)*f.Y.Width/4, (1+i/2*2)*f.Y.Height/4)
		got := picture.RGBAAt(at.X, at.Y)
		for _, off := range []int{int(got.R) - int(want.R), int(got.G) - int(want.G), int(got.B) - int(want.B)} {
			if max(off, -off) > tolerance {
				tb.Errorf("the chart has %v in place of %v", got, want)
				break
			}
		}
	}
}
