package framing

import "github.com/virtualcam/virtualcam/frame"

// A Hint says how the head sits in the picture, with left and right as the other side sees them.
// It is "" while that is unknown.
type Hint string

// The hints.
const (
	Good     Hint = "good"
	Nobody   Hint = "nobody"
	Left     Hint = "left"
	Right    Hint = "right"
	Low      Hint = "low"
	CutTop   Hint = "cut_top"
	CutLeft  Hint = "cut_left"
	CutRight Hint = "cut_right"
)

// Judge says how the head of the largest figure in a person mask sits.
func Judge(mask frame.Plane) Hint {
	all := figures(mask)
	if len(all) == 0 {
		return Nobody
	}
	var atTop, atLeft, atRight int
	for _, cell := range all[0].head() {
		switch {
		case cell.Y == 0:
			atTop++
		case cell.X == 0:
			atLeft++
		case cell.X == columns-1:
			atRight++
		}
	}
	// A few cells at an edge are only hair.
	switch head := all[0].measure(); {
	case atLeft > rows/12 && atLeft > atRight:
		return CutLeft
	case atRight > rows/12 && atRight > atLeft:
		return CutRight
	case atTop > columns/12:
		return CutTop
	case head.Centre < 0.38:
		return Left
	case head.Centre > 0.62:
		return Right
	case head.Top > 0.4:
		return Low
	default:
		return Good
	}
}

// A HintFilter passes a hint on once it has held for a few updates, so that a gesture does not set it off.
type HintFilter struct {
	Hint Hint

	last  Hint
	times int
}

// Update takes the next mask.
func (f *HintFilter) Update(mask frame.Plane) {
	const enough = 3
	if hint := Judge(mask); hint != f.last {
		f.last, f.times = hint, 0
	}
	f.times++
	if f.times >= enough {
		f.Hint = f.last
	}
}
