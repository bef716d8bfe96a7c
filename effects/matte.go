package effects

import (
	"image"
	"math"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/edge"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// MaxEdgeShift is the most that Background.EdgeShift moves the edge, either way.
const MaxEdgeShift = 10

const (
	// fineArea is the size that the edge network works at, whatever the picture's.
	fineArea = 640 * 360
	// refreshEvery is the least number of frames between two refinements of an edge that is still.
	refreshEvery = 8
	// fadeFrames is how long a change of the refinement takes.
	fadeFrames = 8
)

// A curve turns levels into opacity: none up to low, all from high, and an S between. The whole
// range leaves them as they are.
type curve struct{ low, high int }

var (
	logitCurve      = curve{edge.Even - edge.Opaque, edge.Even + edge.Opaque}
	confidenceCurve = curve{89, 191}
	straight        = curve{0, 255}
)

// A matte turns the models' small, vague outline into a mask of the picture's size.
type matte struct {
	// mask is the result. It is painted, except while it fades to that from another refinement's.
	mask
	painted, fading mask
	fadeLeft        int // in frames
	age             int // in frames, of the mask

	guided    guidedFilter
	unshifted mask // what the filter paints, if the edge is then moved

	refiner      edge.Refiner
	small        frame.Frame // the picture for the refiner, where it has no plane of that size itself
	moved        frame.Plane
	sinceRefresh int

	// These are what the mask was last painted with.
	refinement Refinement
	shift      float64
	shifted    [2]frame.Plane
}

// update paints again only what may have changed, so that noise cannot stir a still edge.
func (m *matte) update(s modelInput, t *tracker, refinement Refinement, shift float64) {
	size := s.picture.Size()
	anew := sizeOf(m.alpha) != size || m.age != 1 || !t.continuous
	switched, shifted := refinement != m.refinement, shift != m.shift
	m.age, m.sinceRefresh, m.refinement, m.shift = 0, m.sinceRefresh+1, refinement, shift
	if anew {
		m.fadeLeft, m.sinceRefresh = 0, 0
	} else if switched {
		m.fadeLeft = fadeFrames
		m.fading.shape(size)
		copy(m.fading.alpha.Pix, m.alpha.Pix)
	}
	reshapePlane(&m.moved, sizeOf(t.blocks))
	copy(m.moved.Pix, t.blocks.Pix)
	larger(m.moved, t.before)
	m.painted.shape(size)
	if !t.resting() || anew || switched || shifted {
		m.repaint(s, t, anew || switched, shifted)
	}
	m.mask = m.painted
	if m.fadeLeft > 0 {
		m.fade()
	}
}

func (m *matte) repaint(s modelInput, t *tracker, anew, shifted bool) {
	switch size := s.picture.Size(); {
	case m.refinement == RefineOff:
		m.paint(t.outline, confidenceCurve, frame.Plane{})
	case m.refinement == RefineCoarse && m.shift == 0:
		m.guided.paint(m.painted, s, t, anew || shifted)
	case m.refinement == RefineCoarse:
		m.unshifted.shape(size)
		m.guided.paint(m.unshifted, s, t, anew || shifted)
		reshapePlane(&m.small.Y, fineSize(size, s.thumbnail.Size()))
		resample.Plane(m.small.Y, m.unshifted.alpha)
		m.paint(m.small.Y, straight, frame.Plane{})
	default:
		if anew {
			m.refiner.Reset()
		}
		m.refine(s, t)
		if anew || shifted {
			m.paint(m.refiner.Logits, logitCurve, frame.Plane{})
		} else {
			m.paint(m.refiner.Logits, logitCurve, m.refiner.Changed)
		}
	}
}

// fade takes the mask a step towards the painted one. Where something has moved it goes all the
// way, since the old mask would show the room there.
func (m *matte) fade() {
	size, blocks := sizeOf(m.fading.alpha), sizeOf(m.moved)
	mix(m.fading.alpha, m.painted.alpha, 1/float64(m.fadeLeft))
	for y := range size.Y {
		for x, moved := range m.moved.Row(y * blocks.Y / size.Y) {
			if left, right := x*size.X/blocks.X, (x+1)*size.X/blocks.X; moved != blockStill {
				copy(m.fading.alpha.Row(y)[left:right], m.painted.alpha.Row(y)[left:])
			}
		}
	}
	bend(m.fading, image.Rectangle{Max: size}, straight)
	m.mask, m.fadeLeft = m.fading, m.fadeLeft-1
}

func (m *matte) refine(s modelInput, t *tracker) {
	// A pixel's noise is a few times the thumbnail's mean difference.
	const leastNoise, noiseFactor = 3, 3
	f := edge.Frame{Gain: s.gain, Noise: leastNoise + noiseFactor*t.noise, Outline: t.outline}
	picture, size := s.picture, fineSize(s.picture.Size(), s.thumbnail.Size())
	sized := func(buffer *frame.Plane, p frame.Plane) frame.Plane {
		if sizeOf(p) == size {
			return p
		}
		reshapePlane(buffer, size)
		resample.Plane(*buffer, p)
		return *buffer
	}
	f.Y, f.U, f.V = sized(&m.small.Y, picture.Y), sized(&m.small.U, picture.U), sized(&m.small.V, picture.V)
	f.Moved, f.Refresh = m.moved, t.age == 0 && m.sinceRefresh >= refreshEvery
	if f.Refresh {
		m.sinceRefresh = 0
	}
	m.refiner.Update(f)
}

// fineSize has the picture's shape, or where that is extreme, the thumbnail's.
func fineSize(picture, thumbnail image.Point) image.Point {
	if max(thumbnail.X, thumbnail.Y) == maxGridWidth {
		picture = thumbnail
	}
	scale := math.Sqrt(fineArea/float64(picture.X*picture.Y)) / edge.Tile
	return image.Pt(int(math.Round(float64(picture.X)*scale)), int(math.Round(float64(picture.Y)*scale))).Mul(edge.Tile)
}

// take makes the mask from a finished matte, of any size.
func (m *matte) take(finished frame.Plane, size image.Point, shift float64) {
	m.painted.shape(size)
	m.mask, m.shift = m.painted, shift
	m.paint(finished, straight, frame.Plane{})
}

// paint stretches levels over the mask. If changed is not empty, it has the tiles that need it.
func (m *matte) paint(levels frame.Plane, c curve, changed frame.Plane) {
	steps := min(math.Abs(m.shift), MaxEdgeShift) * float64(min(levels.Width, levels.Height)) / 720
	levels = m.moveEdge(levels, steps, m.shift > 0)
	whole := image.Rectangle{Max: sizeOf(m.painted.alpha)}
	if changed.Pix == nil {
		m.paintPart(levels, c, whole)
		return
	}
	reach := 1 + int(math.Ceil(steps))
	for y := range changed.Height {
		for x, row := 0, changed.Row(y); x < len(row); x++ {
			if row[x] == 0 {
				continue
			}
			left := x
			for x < len(row) && row[x] != 0 {
				x++
			}
			r := image.Rect(left*edge.Tile, y*edge.Tile, x*edge.Tile, (y+1)*edge.Tile).Inset(-reach)
			m.paintPart(levels, c, image.Rect(
				r.Min.X*whole.Dx()/levels.Width/span*span, r.Min.Y*whole.Dy()/levels.Height,
				((r.Max.X*whole.Dx()+levels.Width-1)/levels.Width+span-1)/span*span, (r.Max.Y*whole.Dy()+levels.Height-1)/levels.Height,
			).Intersect(whole))
		}
	}
}

func (m *matte) paintPart(levels frame.Plane, c curve, part image.Rectangle) {
	resample.StretchPart(m.painted.alpha, levels, part)
	bend(m.painted, part, c)
}

// moveEdge returns levels whose person has grown or shrunk by so many samples.
func (m *matte) moveEdge(levels frame.Plane, steps float64, grow bool) frame.Plane {
	for n := 0; float64(n) < steps; n++ {
		out := &m.shifted[n%2]
		reshapePlane(out, sizeOf(levels))
		morph(*out, levels, grow, n%2 == 1) // by turns, these two come close to a circle
		if part := steps - float64(n); part < 1 {
			mix(*out, levels, 1-part)
		}
		levels = *out
	}
	return levels
}

// empty makes a mask of a size with nobody in it.
func (m *matte) empty(size image.Point) {
	m.painted.shape(size)
	m.mask = m.painted
	clear(m.alpha.Pix)
	fill(m.spans, spanBackground)
}
