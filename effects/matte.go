package effects

import (
	"image"

	"github.com/virtualcam/virtualcam/frame"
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
	stirred        frame.Plane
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
	reshapePlane(&m.stirred, sizeOf(t.blocks))
	for i, block := range t.blocks.Pix {
		m.stirred.Pix[i] = block | t.before.Pix[i]
	}
	paintMask(m.mask, f, m.terms, m.stirred, min(float64(t.waited)/8, 0.5))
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
