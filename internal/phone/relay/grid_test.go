package relay

import (
	"image"
	"os"
	"testing"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

func TestCellsLieApartInsideThePictureAndUseIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		side := rapid.IntRange(24, 2048)
		size, count := image.Pt(side.Draw(t, "x"), side.Draw(t, "y")).Mul(2), rapid.IntRange(1, maxFeeds).Draw(t, "count")
		all := cells(size, count)
		for i, cell := range all {
			if !cell.In(image.Rectangle{Max: size}) || (cell.Min.X|cell.Min.Y|cell.Dx()|cell.Dy())&1 != 0 || 2*len(all)*cell.Dx()*cell.Dy() < size.X*size.Y {
				t.Fatalf("%v of %d in %v", cell, count, size)
			}
			for _, other := range all[:i] {
				if cell.Overlaps(other) {
					t.Fatalf("%v and %v", cell, other)
				}
			}
		}
	})
}
