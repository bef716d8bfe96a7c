package brighten

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/ease"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// A beam says how much of the light falls on each pixel. It fades out just inside the outline, as a lamp's light does on a
// round head. So the wall gets no halo, and a slip of the outline shows no edge.
type beam struct{ sharp, half, weights frame.Plane }

var falloff = func() (weights [256]byte) {
	const dark, lit = 115, 255
	for level := range weights {
		weights[level] = byte(255*ease.Ramp(dark, lit, float64(level)) + 0.5)
	}
	return weights
}()

// aim returns the part of a picture that the light falls on, with a weight for each of its pixels.
func (b *beam) aim(outline frame.Plane, size image.Point) (area image.Rectangle, weights frame.Plane) {
	resample.Reshape(&b.sharp, (outline.Width+1)/2, (outline.Height+1)/2)
	resample.Plane(b.sharp, outline)
	resample.Blur(&b.half, b.sharp)
	var cells image.Rectangle
	for y := range b.half.Height {
		left, right, row := -1, 0, b.half.Row(y)
		for x, level := range row {
			row[x] = falloff[level]
			if row[x] > 0 {
				right = x + 1
				if left < 0 {
					left = x
				}
			}
		}
		if left >= 0 {
			cells = cells.Union(image.Rect(left-1, y-1, right+1, y+2))
		}
	}
	const run = 64 // The kernels are quickest on whole runs of so many pixels.
	area = image.Rect(
		cells.Min.X*size.X/b.half.Width&^(run-1), cells.Min.Y*size.Y/b.half.Height&^1,
		(cells.Max.X*size.X/b.half.Width+run-1)&^(run-1), (cells.Max.Y*size.Y/b.half.Height+1)&^1,
	).Intersect(image.Rectangle{Max: size})
	if area.Empty() {
		return image.Rectangle{}, frame.Plane{}
	}
	resample.Reshape(&b.weights, area.Dx(), area.Dy())
	resample.Stretch(b.weights, b.half, resample.WindowOf(area, size))
	return area, b.weights
}
