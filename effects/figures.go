package effects

import (
	"bytes"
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
	unpenalised    int
	atEdge         bool
	figure
}

func (r run) bounds() image.Rectangle { return image.Rect(r.left, r.y, r.right, r.y+1) }

// figures finds the figures in one answer after another.
type figures struct {
	runs   []run
	bounds image.Rectangle // of those that were kept
}

// sift wipes out the figures that are too small or too faint to be a person or a hand, and
// returns the one with the most sure cells.
func (f *figures) sift(answer frame.Plane) (chief figure) {
	const leastShare, leastCrispness = 0.001, 0.3
	f.label(answer, faint)
	f.bounds = image.Rectangle{}
	for i, r := range f.runs {
		whole := f.runs[f.root(i)].figure
		cells := r.bounds()
		if float64(whole.sure) >= leastShare*float64(len(answer.Pix)) && whole.crispness() >= leastCrispness {
			f.bounds = f.bounds.Union(cells)
			if whole.sure > chief.sure {
				chief = whole
			}
			continue
		}
		r.wipe(answer)
	}
	return chief
}

// wipe also takes the faint cells around a run, which refinement could raise.
func (r run) wipe(answer frame.Plane) {
	const fringe = 2
	clear(answer.Row(r.y)[r.left:r.right])
	around := r.bounds().Inset(-fringe).Intersect(image.Rectangle{Max: sizeOf(answer)})
	for y := around.Min.Y; y < around.Max.Y; y++ {
		row := answer.Row(y)[around.Min.X:around.Max.X]
		for x, confidence := range row {
			if confidence < faint {
				row[x] = 0
			}
		}
	}
}

// largestFrom returns the runs of the largest figure of at least a level, from the top down.
func (f *figures) largestFrom(answer frame.Plane, level byte) []run {
	f.label(answer, level)
	chief := f.largestRoot()
	var runs []run
	for i, r := range f.runs {
		if f.root(i) == chief {
			runs = append(runs, r)
		}
	}
	return runs
}

func (f *figures) largestRoot() (chief int) {
	for i := range f.runs {
		if root := f.root(i); i == 0 || f.runs[root].cells > f.runs[chief].cells {
			chief = root
		}
	}
	return chief
}

// keepOne keeps the largest of the figures that lie largely where there is no penalty, and any other
// of those that comes in from the picture's edge, as a hand may. If none lies there, or the penalty is
// empty, it keeps the largest of all.
func (f *figures) keepOne(answer, penalty frame.Plane) {
	f.label(answer, faint)
	for i, r := range f.runs {
		root := &f.runs[f.root(i)]
		root.atEdge = root.atEdge || r.left == 0 || r.right == answer.Width || r.y == 0 || r.y == answer.Height-1
		if penalty.Pix != nil {
			root.unpenalised += bytes.Count(penalty.Row(r.y)[r.left:r.right], []byte{0})
		}
	}
	belongs := func(r run) bool { return 4*r.unpenalised > r.cells }
	chief := f.largestRoot()
	for i, r := range f.runs {
		if belongs(r) && (!belongs(f.runs[chief]) || r.cells > f.runs[chief].cells) {
			chief = i
		}
	}
	for i, r := range f.runs {
		if root := f.root(i); root != chief && (!belongs(f.runs[root]) || !f.runs[root].atEdge) {
			r.wipe(answer)
		}
	}
}

func (f *figures) label(answer frame.Plane, level byte) {
	f.runs = f.runs[:0]
	for y, above := 0, 0; y < answer.Height; y++ {
		row, first := answer.Row(y), len(f.runs)
		for x := 0; x < len(row); x++ {
			for x+8 < len(row) && binary.LittleEndian.Uint64(row[x:]) == 0 {
				x += 8
			}
			if row[x] < level {
				continue
			}
			r := run{y: y, left: x, parent: len(f.runs)}
			for ; x < len(row) && row[x] >= level; x++ {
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
	a, b = f.root(a), f.root(b)
	if a != b {
		f.runs[b].parent = a
		f.runs[a].cells += f.runs[b].cells
		f.runs[a].sure += f.runs[b].sure
	}
}
