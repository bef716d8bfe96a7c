package framing

import (
	"image"
	"image/color"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

// sitter is the mask of a head on shoulders, with its crown at x and y in shares of the picture.
func sitter(size image.Point, x, y float64) frame.Plane {
	mask := frame.NewPlane(size.X, size.Y)
	for i := range mask.Pix {
		dx, dy := (float64(i%size.X)-x*float64(size.X))/float64(size.Y), float64(i/size.X)/float64(size.Y)-y
		if head := dx*dx/0.03+(dy-0.25)*(dy-0.25)/0.0625 < 1; head || dy > 0.48 && dx*dx < 0.16 {
			mask.Pix[i] = 255
		}
	}
	return mask
}

func TestHints(t *testing.T) {
	for want, at := range map[Hint][2]float64{
		Good: {0.5, 0.1}, Left: {0.28, 0.1}, Right: {0.7, 0.1}, Low: {0.5, 0.5},
		CutTop: {0.5, -0.08}, CutLeft: {0.04, 0.1}, CutRight: {0.97, 0.1}, Nobody: {3, 0},
	} {
		if got := Judge(sitter(image.Pt(640, 360), at[0], at[1])); got != want {
			t.Errorf("%v is %s, not %s", at, got, want)
		}
	}
}

func TestShouldersAndStrayIslandsDoNotCount(t *testing.T) {
	mask := sitter(image.Pt(240, 320), 0.5, 0.1) // so narrow that both shoulders are cut off
	for y := range 30 {
		for x := range 30 {
			mask.Row(y)[x] = 255
		}
	}
	if got := Judge(mask); got != Good {
		t.Error(got)
	}
}

func TestAGestureDoesNotChangeTheHint(t *testing.T) {
	good, left := sitter(image.Pt(160, 90), 0.5, 0.1), sitter(image.Pt(160, 90), 0.25, 0.1)
	var coach HintFilter
	for i, step := range []struct {
		mask frame.Plane
		want Hint
	}{{good, ""}, {good, ""}, {good, Good}, {left, Good}, {left, Good}, {good, Good}, {left, Good}, {left, Good}, {left, Left}} {
		coach.Update(step.mask)
		if coach.Hint != step.want {
			t.Errorf("look %d: %q", i, coach.Hint)
		}
	}
}

func TestAGridShowsOnBlackAndWhiteAtAnySize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := image.Pt(rapid.IntRange(32, 900).Draw(t, "width"), rapid.IntRange(32, 900).Draw(t, "height"))
		grid := rapid.SampledFrom(Grids).Draw(t, "grid")
		plain := Flat(size, rapid.SampledFrom([]color.Color{color.Black, color.White}).Draw(t, "colour"))
		drawn := Copy(plain)
		Draw(drawn, "off")
		if Largest(drawn, plain) != 0 || Judge(frame.NewPlane(size.X/32, size.Y/32)) != Nobody {
			t.Fatal("something came of nothing")
		}
		Draw(drawn, grid.Name)
		for _, l := range grid.Lines {
			x, y := int((0.6*l.X1+0.4*l.X2)*float64(size.X)), int((0.6*l.Y1+0.4*l.Y2)*float64(size.Y))
			around := image.Rect((x-3)&^1, (y-3)&^1, x+4, y+4).Intersect(image.Rectangle{Max: size})
			if Largest(drawn.Crop(around), plain.Crop(around)) < 60 {
				t.Fatalf("%v does not show", l)
			}
		}
	})
}
