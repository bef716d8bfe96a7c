package testrig

import (
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

// ComparePlane checks each sample that a kernel has made against its plain twin's.
func ComparePlane(t interface{ Fatalf(string, ...any) }, got frame.Plane, tolerance float64, twin func(x, y int) float64) {
	for y := range got.Height {
		for x, v := range got.Row(y) {
			if want := twin(x, y); !(math.Abs(float64(v)-want) <= tolerance) {
				t.Fatalf("%d,%d is %d, not %.2f", x, y, v, want)
			}
		}
	}
}

// Bilinear returns the value at a place among samples whose centres are at the halves.
// It may ask for samples beyond the right and the bottom.
func Bilinear(x, y float64, sample func(x, y int) float64) float64 {
	i, across := math.Modf(max(x-0.5, 0))
	j, down := math.Modf(max(y-0.5, 0))
	row := func(j int) float64 { return sample(int(i), j)*(1-across) + sample(int(i)+1, j)*across }
	return row(int(j))*(1-down) + row(int(j)+1)*down
}
