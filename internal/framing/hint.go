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

// The mask is sampled on a grid of so many cells.
const columns, rows = 96, 54

// Judge finds the head in a person mask. It takes the largest figure for the person, and that
// figure's top for the head.
func Judge(mask frame.Plane) Hint {
	figure := largestFigure(mask)
	if len(figure) < columns*rows/50 {
		return Nobody
	}
	top, bottom := rows, 0
	for _, cell := range figure {
		top, bottom = min(top, cell/columns), max(bottom, cell/columns)
	}
	// Of a head and shoulders, the upper third is all head.
	var count, sum, atTop, atLeft, atRight int
	for _, cell := range figure {
		x, y := cell%columns, cell/columns
		if y > top+(bottom-top)/3 {
			continue
		}
		count, sum = count+1, sum+x
		switch {
		case y == 0:
			atTop++
		case x == 0:
			atLeft++
		case x == columns-1:
			atRight++
		}
	}
	// A few cells at an edge are only hair.
	switch centre := (float64(sum)/float64(count) + 0.5) / columns; {
	case atLeft > rows/12 && atLeft > atRight:
		return CutLeft
	case atRight > rows/12 && atRight > atLeft:
		return CutRight
	case atTop > columns/12:
		return CutTop
	case centre < 0.38:
		return Left
	case centre > 0.62:
		return Right
	case top > rows*2/5:
		return Low
	default:
		return Good
	}
}

// largestFigure returns the cells of the largest connected part of the mask.
func largestFigure(mask frame.Plane) (largest []int) {
	var person [columns * rows]bool
	for cell := range person {
		person[cell] = mask.Row((2*(cell/columns) + 1) * mask.Height / (2 * rows))[(2*(cell%columns)+1)*mask.Width/(2*columns)] >= 128
	}
	for seed := range person {
		var figure []int
		take := func(cell int, inside bool) {
			if inside && person[cell] {
				person[cell], figure = false, append(figure, cell)
			}
		}
		take(seed, true)
		for i := 0; i < len(figure); i++ {
			cell := figure[i]
			take(cell-1, cell%columns > 0)
			take(cell+1, cell%columns < columns-1)
			take(cell-columns, cell >= columns)
			take(cell+columns, cell+columns < len(person))
		}
		if len(figure) > len(largest) {
			largest = figure
		}
	}
	return largest
}

// A Coach passes a hint on once it has held for a few looks, so that a gesture does not set it off.
type Coach struct {
	Hint Hint

	last  Hint
	times int
}

// Look takes the next mask.
func (c *Coach) Look(mask frame.Plane) {
	const enough = 3
	if hint := Judge(mask); hint != c.last {
		c.last, c.times = hint, 0
	}
	if c.times++; c.times >= enough {
		c.Hint = c.last
	}
}
