package effects

import (
	"encoding/binary"
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

// A cell is part of a figure from the confidence faint, and the model is sure of it from sure.
const faint, sure = 77, 240

// A figure is a connected part of the model's answer.
type figure struct{ cells, sure int }

func (f figure) crispness() float64 { return float64(f.sure) / float64(max(f.cells, 1)) }

// A run is a stretch of one row of a figure. Runs that touch are joined into a tree, whose root
// has the sums.
type run struct {
	y, left, right int
	parent         int
	figure
}

// figures finds the figures in one answer after another.
type figures struct {
	runs   []run
	bounds image.Rectangle // of those that were kept
}

// sift wipes out the figures that are too small or too faint to be a person or a hand, and
// returns the one with the most sure cells.
func (f *figures) sift(answer frame.Plane) (chief figure) {
	const leastShare, leastCrispness, fringe = 0.001, 0.3, 2
	f.label(answer)
	f.bounds = image.Rectangle{}
	for i, r := range f.runs {
		whole := f.runs[f.root(i)].figure
		cells := image.Rect(r.left, r.y, r.right, r.y+1)
		if float64(whole.sure) >= leastShare*float64(len(answer.Pix)) && whole.crispness() >= leastCrispness {
			if f.bounds = f.bounds.Union(cells); whole.sure > chief.sure {
				chief = whole
			}
			continue
		}
		clear(answer.Row(r.y)[r.left:r.right])
		// Refinement could raise what is left around it, but another figure's cells must stay.
		around := cells.Inset(-fringe).Intersect(image.Rectangle{Max: sizeOf(answer)})
		for y := around.Min.Y; y < around.Max.Y; y++ {
			row := answer.Row(y)[around.Min.X:around.Max.X]
			for x, confidence := range row {
				if confidence < faint {
					row[x] = 0
				}
			}
		}
	}
	return chief
}

func (f *figures) label(answer frame.Plane) {
	f.runs = f.runs[:0]
	for y, above := 0, 0; y < answer.Height; y++ {
		row, first := answer.Row(y), len(f.runs)
		for x := 0; x < len(row); x++ {
			for x+8 < len(row) && binary.LittleEndian.Uint64(row[x:]) == 0 {
				x += 8
			}
			if row[x] < faint {
				continue
			}
			r := run{y: y, left: x, parent: len(f.runs)}
			for ; x < len(row) && row[x] >= faint; x++ {
				r.sure += (int(row[x]) + 256 - sure) >> 8
			}
			r.right, r.cells = x, x-r.left
			f.runs = append(f.runs, r)
			for above < first && f.runs[above].right <= r.left {
				above++
			}
			for other := above; other < first && f.runs[other].left < r.right; other++ {
				f.join(other, r.parent)
			}
		}
		above = first
	}
}

func (f *figures) root(i int) int {
	for f.runs[i].parent != i {
		f.runs[i].parent = f.runs[f.runs[i].parent].parent
		i = f.runs[i].parent
	}
	return i
}

func (f *figures) join(a, b int) {
	if a, b = f.root(a), f.root(b); a != b {
		f.runs[b].parent = a
		f.runs[a].cells += f.runs[b].cells
		f.runs[a].sure += f.runs[b].sure
	}
}
