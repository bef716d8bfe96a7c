package effects

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/model"
)

// A segmenter is a loaded person model. Tests put known answers in its place.
type segmenter interface {
	Input() []float32
	Run() ([]float32, error)
	Close()
}

const (
	// stillMemory is the share of the last frame's confidence that a still cell keeps.
	stillMemory = 0.6
	// damping is the variance, on a scale of 0..1, below which texture is not an edge.
	damping = 1e-3
)

// window is the neighbourhood of the guided filter: three cells of half the model's size.
var window = []float32{1.0 / 3, 1.0 / 3}

// A matte turns the model's small, vague answer into a mask that follows the picture's
// own edges. It is the fast guided filter of He and Sun, guided by colour: fit the
// answer to the colours of each small neighbourhood, then apply that fit at full size.
type matte struct {
	confidence grid
	lastY      frame.Plane
	continuous bool // whether the two above come from the frame before

	scratch, means, terms grid
	alpha                 frame.Plane
}

func (m *matte) update(s segmenter, f *frame.Frame, small thumbnail) error {
	w, h := small.size()
	widen(grid{s.Input(), model.Width, h, 3}, small)
	fresh, err := s.Run()
	if err != nil {
		m.continuous = false
		return err
	}
	memory := float32(0)
	if m.lastY.Height != h {
		m.lastY = frame.NewPlane(w, h)
		m.confidence.shape(w, h, 1)
	} else if m.continuous {
		memory = stillMemory
	}
	steady(m.confidence, grid{fresh, w, h, 1}, m.lastY, small.y, memory)
	m.continuous = true

	moments(&m.scratch, small, m.confidence)
	convolve(&m.means, m.scratch, window, window)
	regress(&m.scratch, m.means, damping)
	convolve(&m.terms, m.scratch, window, window)
	if m.alpha.Width != f.Y.Width || m.alpha.Height != f.Y.Height {
		m.alpha = frame.NewPlane(f.Y.Width, f.Y.Height)
	}
	paintMask(m.alpha, f, m.terms)
	return nil
}

// nearby returns the share of person around each cell, at half the model's size.
func (m *matte) nearby() grid { return m.terms.layer(termLayers - 1) }
