package resample

import "github.com/virtualcam/virtualcam/frame"

// Blur is for small planes. It weighs each sample and its neighbours as 1, 2 and 1, both ways, and gives out the size of in.
func Blur(out *frame.Plane, in frame.Plane) {
	Reshape(out, in.Width, in.Height)
	for y := range in.Height {
		above, row, below, blurred := in.Row(max(y-1, 0)), in.Row(y), in.Row(min(y+1, in.Height-1)), out.Row(y)
		column := func(x int) int { return int(above[x]) + 2*int(row[x]) + int(below[x]) }
		left, middle := column(0), column(0)
		for x := range blurred {
			right := column(min(x+1, len(row)-1))
			blurred[x], left, middle = byte((left+2*middle+right+8)/16), middle, right
		}
	}
}
