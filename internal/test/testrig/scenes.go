package testrig

import (
	"image"
	"math/rand/v2"

	"github.com/virtualcam/virtualcam/frame"
)

// Grainy returns a copy of a frame with a sensor's noise, of a standard deviation in levels.
func Grainy(f *frame.Frame, deviation float64, seed uint64) *frame.Frame {
	// Stretches of one table are much quicker than a draw for each sample.
	random, noise := rand.New(rand.NewPCG(seed, 1)), make([]int16, 1<<13)
	for i := range noise {
		noise[i] = int16(1000.5+random.NormFloat64()*deviation) - 1000
	}
	grainy := Copy(f)
	for rest := grainy.Bytes(); len(rest) > 0; {
		from := random.IntN(len(noise) - 61)
		for i, sample := range rest[:min(61, len(rest))] {
			rest[i] = byte(min(max(int(sample)+int(noise[from+i]), 0), 255))
		}
		rest = rest[min(61, len(rest)):]
	}
	return grainy
}

// Paste returns a wall with a cut-out laid over it at an even offset, and the mask of that.
func Paste(wall, cutOut *frame.Frame, matte frame.Plane, at image.Point) (*frame.Frame, frame.Plane) {
	f, mask := Copy(wall), frame.New(wall.Y.Width, wall.Y.Height)
	seen := image.Rectangle{Max: cutOut.Size()}.Add(at).Intersect(image.Rectangle{Max: wall.Size()})
	if !seen.Empty() {
		from := seen.Sub(at)
		f.Crop(seen).Scale(cutOut.Crop(from))
		mask.Crop(seen).Y.Scale(frame.Plane{Pix: matte.Pix[from.Min.Y*matte.Stride+from.Min.X:], Stride: matte.Stride, Width: from.Dx(), Height: from.Dy()})
	}
	f.Blend(wall, mask.Y)
	return f, mask.Y
}

// Overlap returns the intersection over union of two masks' people.
func Overlap(a, b frame.Plane) float64 {
	both, either := 0, 0
	for y := range a.Height {
		other := b.Row(y)
		for x, alpha := range a.Row(y) {
			both, either = both+int(alpha&other[x])>>7, either+int(alpha|other[x])>>7
		}
	}
	return float64(both) / float64(max(either, 1))
}

// Mean returns a plane's mean sample.
func Mean(p frame.Plane) float64 {
	mean, _ := Distance(p, frame.NewPlane(p.Width, p.Height))
	return mean
}
