package pose

import (
	"image"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestItFindsTheAstronautEitherWayRound(t *testing.T) {
	var m Model
	picture, mask := frame.New(256, 256), frame.NewPlane(256, 256)
	picture.Scale(Portrait())
	for _, mirrored := range []bool{false, true} {
		body, found := m.Infer(mask, picture, Square{Point{105, 230}, 560}, mirrored)
		if !found || body.Nose.Distance(Point{112, 63}) > 6 {
			t.Fatalf("mirrored %v: found is %v, and the nose is at %v", mirrored, found, body.Nose)
		}
		if face, suit, wall := mask.Row(63)[112], mask.Row(160)[100], mask.Row(30)[165]; min(face, suit) < Even+3*LevelsPerLogit || wall > Even-3*LevelsPerLogit {
			t.Errorf("mirrored %v: the face has %d, the suit %d and the wall %d", mirrored, face, suit, wall)
		}
		if again, _ := m.Infer(mask, picture, body.Square, mirrored); !again.Square.Near(body.Square) {
			t.Errorf("mirrored %v: it names %v, and from there %v", mirrored, body.Square, again.Square)
		}
	}
}

func TestNobodyIsFoundOnAWallOrOutsideThePicture(t *testing.T) {
	var m Model
	wall, mask := Flat(image.Pt(288, 160), Bars[2]), frame.NewPlane(288, 160)
	for _, square := range []Square{{Point{144, 200}, 500}, {Point{-900, 80}, 300}, {Point{144, 80}, 1e9}, {Point{287, 159}, 32}} {
		// Its score for presence is no proof by itself.
		if _, found := m.Infer(mask, wall, square, false); found && slices.Max(mask.Pix) > Even+4*LevelsPerLogit {
			t.Errorf("someone is in %v", square)
		}
	}
}
