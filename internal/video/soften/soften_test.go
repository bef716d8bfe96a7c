package soften

import (
	"image"
	"image/color"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func TestTheDiscMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size, radius := image.Pt(rapid.IntRange(1, 40).Draw(t, "width"), rapid.IntRange(1, 14).Draw(t, "height")), rapid.Float64Range(0, maxReach).Draw(t, "radius")
		p, before := Noise(size, 1).Y, Noise(size, 1).Y
		averageDisc(p, radius, chromaResponse(), new([]float32))
		ComparePlane(t, p, 0.55, func(x, y int) (mean float64) {
			sum := 0.0
			for down := -maxReach; down <= maxReach; down++ {
				for across := -maxReach; across <= maxReach; across++ {
					cover := min(max(max(radius, 0.5)+0.5-math.Hypot(float64(across), float64(down)), 0), 1)
					mean, sum = mean+cover*float64(before.Row(min(max(y+down, 0), size.Y-1))[min(max(x+across, 0), size.X-1)]), sum+cover
				}
			}
			return mean / sum
		})
	})
}

func TestALampBecomesAnEvenDiscAndAWallStaysAsItIs(t *testing.T) {
	size, wall := image.Pt(1280, 720), color.RGBA{30, 40, 60, 255}
	in, out := Flat(size, wall), frame.New(size.X, size.Y)
	in.Crop(image.Rect(636, 356, 644, 364)).Fill(color.White)
	var l Lens
	l.Apply(out, in, 1)
	row := out.Y.Row(360)
	if middle, rim, outside, flat := int(row[640]), int(row[649]), int(row[666]), int(in.Y.Pix[0]); middle < flat+40 || rim < middle-4 || outside != flat || !IsFlat(Part(out, Wall), wall) {
		t.Error(row[640:670])
	}
	in = Scene(size)
	l.Apply(out, in, 0.003)
	if Largest(out, in) > 4 {
		t.Errorf("the least amount changes it by %d", Largest(out, in))
	}
}
