package effects

import (
	"image"
	"slices"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/resample"
)

// damping is the variance, on a scale of 0..1, below which texture is not an edge.
const damping = 1e-3

// window is the neighbourhood of the guided filter: three cells.
var window = []float32{1.0 / 3, 1.0 / 3}

// A matte turns the model's small, vague answer into a mask that follows the picture's
// own edges. It is the fast guided filter of He and Sun, guided by colour: fit the
// answer to the colours of each small neighbourhood, then apply that fit at full size.
type matte struct {
	mask
	refinement Refinement
	age        int // in frames, of the mask

	scratch, terms grid
	// By block: whether it is painted anew, the outline's mean, and the mean that the mask has come to.
	stirred, level frame.Plane
	shown          grid
}

// update paints again only what may have changed, so that noise cannot stir a still edge.
func (m *matte) update(f, thumbnail *frame.Frame, t *tracker, refinement Refinement) {
	anew := sizeOf(m.alpha) != f.Size() || m.age != 1 || !t.continuous
	if m.age = 0; t.resting() && !anew {
		return
	}
	if m.shape(f.Size()); anew {
		clear(m.spans.Pix)
	} else if m.refinement != refinement {
		m.setSpans(spanEdge) // the tiles are others now
	}
	m.refinement = refinement
	switch refinement {
	case RefineOff:
		m.takeAsItIs(t.outline)
	case RefineCoarse:
		fit(&m.terms, thumbnail, t.outline, true, damping)
	default:
		fit(&m.scratch, thumbnail, t.outline, false, damping)
		convolve(&m.terms, m.scratch, window, window)
	}
	correction := min(float64(t.waited)/8, 0.5)
	m.stir(t, anew, float32(correction))
	paintMask(m.mask, f, m.terms, m.stirred, correction)
}

// stir marks the blocks in which the picture has moved, and those in which the model has changed
// its mind about a whole area: were they to lag behind the outline, they would show as squares.
func (m *matte) stir(t *tracker, anew bool, correction float32) {
	const mostLag, mostAtEdge = 3, 10 // in levels; noise moves a clear edge by more
	reshapePlane(&m.stirred, sizeOf(t.blocks))
	reshapePlane(&m.level, sizeOf(t.blocks))
	m.shown.shape(t.blocks.Width, t.blocks.Height, 1)
	resample.Plane(m.level, t.outline)
	for i, block := range t.blocks.Pix {
		lag := float32(m.level.Pix[i]) - m.shown.cells[i]
		m.stirred.Pix[i] = block | t.before.Pix[i]
		if far := max(lag, -lag); anew || far > mostAtEdge || far > mostLag && vague(t.outline, i) {
			m.stirred.Pix[i] = blockLost
		}
		if m.stirred.Pix[i] == 0 {
			lag *= correction
		}
		m.shown.cells[i] += lag
	}
}

// vague reports whether the outline has no clear edge in or next to a block.
func vague(outline frame.Plane, block int) bool {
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

// takeAsItIs makes terms that give the outline whatever the colour.
func (m *matte) takeAsItIs(outline frame.Plane) {
	m.terms.shape(outline.Width, outline.Height, termLayers)
	n := len(outline.Pix)
	clear(m.terms.cells[:3*n])
	constant := m.terms.cells[3*n:][:n]
	for i, p := range outline.Pix {
		constant[i] = float32(p) * (1.0 / 255)
	}
	copy(m.terms.cells[4*n:], constant)
}

// empty makes a mask of a size with nobody in it.
func (m *matte) empty(size image.Point) {
	m.shape(size)
	clear(m.alpha.Pix)
	m.setSpans(spanBackground)
}

func (m *matte) setSpans(kind byte) {
	for i := range m.spans.Pix {
		m.spans.Pix[i] = kind
	}
}
