package effects

import (
	"image"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// damping is the variance, on a scale of 0..1, below which texture is not an edge.
const damping = 1e-3

// A guidedFilter is the coarse refinement, which is light even without vector instructions for
// whole numbers. It is the fast guided filter of He and Sun, guided by colour: fit the outline to
// the colours of each small neighbourhood, then apply that fit at full size.
type guidedFilter struct {
	terms grid
	// By block: whether it is painted anew, the outline's mean, and the mean that the mask has come to.
	changed, level frame.Plane
	shown          grid
}

// paint changes only what may have changed in a mask that it has painted before, unless anew is set.
func (g *guidedFilter) paint(m mask, s modelInput, t *tracker, anew bool) {
	if anew {
		clear(m.spans.Pix)
	}
	fit(&g.terms, s.thumbnail, t.outline, damping)
	// The terms are for the lifted picture, and are applied to the real one.
	const black = (16 - 128) / 256.0
	n, gain := g.terms.width*g.terms.height, float32(s.gain)
	for i, terms := 0, g.terms.cells; gain != 1 && i < n; i++ {
		terms[3*n+i] += terms[i] * black * (1 - gain)
		terms[i], terms[n+i], terms[2*n+i] = gain*terms[i], gain*terms[n+i], gain*terms[2*n+i]
	}
	correction := min(float64(t.waited)/8, 0.5)
	g.markChanged(t, anew, float32(correction))
	paintMask(m, s.picture, g.terms, g.changed, correction)
}

// markChanged marks the blocks in which the picture has moved, and those in which the model has changed
// its mind about a whole area: were they to lag behind the outline, they would show as squares.
func (g *guidedFilter) markChanged(t *tracker, anew bool, correction float32) {
	const mostLag, mostAtEdge = 3, 10 // in levels; noise moves a clear edge by more
	reshapePlane(&g.changed, sizeOf(t.blocks))
	reshapePlane(&g.level, sizeOf(t.blocks))
	g.shown.shape(t.blocks.Width, t.blocks.Height, 1)
	resample.Plane(g.level, t.outline)
	for i, block := range t.blocks.Pix {
		lag := float32(g.level.Pix[i]) - g.shown.cells[i]
		g.changed.Pix[i] = block | t.before.Pix[i]
		if far := max(lag, -lag); anew || far > mostAtEdge || far > mostLag && lacksClearEdge(t.outline, i) {
			g.changed.Pix[i] = blockLost
		}
		if g.changed.Pix[i] == 0 {
			lag *= correction
		}
		g.shown.cells[i] += lag
	}
}

// lacksClearEdge reports whether the outline has no clear edge in or next to a block.
func lacksClearEdge(outline frame.Plane, block int) bool {
	const clearEdge = 200 // in levels
	across := outline.Width / blockSide
	around := image.Rect(0, 0, blockSide, blockSide).Add(image.Pt(block%across, block/across).Mul(blockSide)).
		Inset(-blockSide / 2).Intersect(image.Rectangle{Max: sizeOf(outline)})
	least, most := byte(255), byte(0)
	for y := around.Min.Y; y < around.Max.Y; y++ {
		row := outline.Row(y)[around.Min.X:around.Max.X]
		least, most = min(least, slices.Min(row)), max(most, slices.Max(row))
	}
	return most-least < clearEdge
}
