package framing

import (
	"image"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
)

// The mask is sampled on a grid of so many cells.
const columns, rows = 96, 54

// A Head is where one is, in shares of the picture's width and height.
type Head struct{ Centre, Top, Width float64 }

// Heads finds the head of each person in a mask, the nearest first. People who touch count as
// one, with a wide head. Those far behind the nearest are left out.
func Heads(mask frame.Plane) (heads []Head) {
	all := figures(mask)
	for _, f := range all {
		if 4*len(f) >= len(all[0]) {
			heads = append(heads, f.measure())
		}
	}
	return heads
}

// A figure is the cells of a connected part of the mask, from the top down.
type figure []image.Point

// figures returns those that are large enough for a person, the largest first.
func figures(mask frame.Plane) (all []figure) {
	// Where two runs of the model disagree, the mask is half. That must not count as part of a head.
	const leastLevel = 160
	var person [rows][columns]bool
	for y := range person {
		row := mask.Row((2*y + 1) * mask.Height / (2 * rows))
		for x := range person[y] {
			person[y][x] = row[(2*x+1)*mask.Width/(2*columns)] >= leastLevel
		}
	}
	for seed := range rows * columns {
		var f figure
		take := func(x, y int) {
			if x >= 0 && x < columns && y >= 0 && y < rows && person[y][x] {
				person[y][x], f = false, append(f, image.Pt(x, y))
			}
		}
		take(seed%columns, seed/columns)
		for i := 0; i < len(f); i++ {
			x, y := f[i].X, f[i].Y
			take(x-1, y)
			take(x+1, y)
			take(x, y-1)
			take(x, y+1)
		}
		if len(f) >= columns*rows/50 {
			slices.SortFunc(f, func(a, b image.Point) int { return a.Y - b.Y })
			all = append(all, f)
		}
	}
	slices.SortStableFunc(all, func(a, b figure) int { return len(b) - len(a) })
	return all
}

// head returns the upper third, which of a head and shoulders is all head.
func (f figure) head() figure {
	top, bottom := f[0].Y, f[len(f)-1].Y
	end, _ := slices.BinarySearchFunc(f, top+(bottom-top)/3+1, func(cell image.Point, y int) int { return cell.Y - y })
	return f[:end]
}

func (f figure) measure() Head {
	head, sum := f.head(), 0
	widths := make([]int, head[len(head)-1].Y-head[0].Y+1)
	for _, cell := range head {
		sum += cell.X
		widths[cell.Y-head[0].Y]++
	}
	// The crown is narrower than the head, and shoulders that have got in are wider.
	slices.Sort(widths)
	return Head{(float64(sum)/float64(len(head)) + 0.5) / columns, float64(head[0].Y) / rows, float64(widths[len(widths)*2/3]) / columns}
}
