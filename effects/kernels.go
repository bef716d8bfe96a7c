package effects

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lm
#include "kernels.h"
*/
import "C"

import (
	"fmt"
	"image"

	"github.com/virtualcam/virtualcam/frame"
)

const (
	termLayers   = C.TERMS
	maxRadius    = C.MAX_RADIUS
	maxGridWidth = C.MAX_GRID_WIDTH

	span           = C.SPAN
	spanEdge       = C.EDGE
	spanPerson     = C.PERSON
	spanBackground = C.BACKGROUND

	blockSide     = C.BLOCK
	blockStill    = C.STILL
	blockMoved    = C.MOVED
	blockLost     = C.LOST
	blockReplaced = C.REPLACED

	unrecognised = C.UNRECOGNISED
)

// A grid is a stack of layers of floats.
type grid struct {
	cells                 []float32
	width, height, layers int
}

// shape gives g a size, reusing its memory where that is enough.
func (g *grid) shape(width, height, layers int) {
	n := width * height * layers
	if cap(g.cells) < n {
		g.cells = make([]float32, n)
	}
	*g = grid{g.cells[:n], width, height, layers}
}

func (g grid) c(width, height, layers int) *C.float {
	if g.width != width || g.height != height || g.layers != layers || len(g.cells) != width*height*layers ||
		width < C.MIN_GRID_WIDTH || width%2 != 0 || width > C.MAX_GRID_WIDTH || height < 2 || height%2 != 0 {
		panic(fmt.Sprintf("effects: a grid of %d×%d×%d where %d×%d×%d is needed", g.width, g.height, g.layers, width, height, layers))
	}
	return (*C.float)(&g.cells[0])
}

func samples(p frame.Plane, width, height int) (*C.uint8_t, C.int) {
	if p.Width != width || p.Height != height || p.Stride < width || len(p.Pix) < (height-1)*p.Stride+width {
		panic(fmt.Sprintf("effects: a plane of %d×%d where %d×%d is needed", p.Width, p.Height, width, height))
	}
	return (*C.uint8_t)(&p.Pix[0]), C.int(p.Stride)
}

func packed(p frame.Plane, width, height int) *C.uint8_t {
	first, _ := samples(p, width, height)
	if p.Stride != width {
		panic("effects: a padded plane where a packed one is needed")
	}
	return first
}

func planes(f *frame.Frame, width, lumaRows, chromaRows int) (p C.struct_planes) {
	if width > C.MAX_WIDTH {
		panic("effects: a frame is too wide")
	}
	p.y, p.y_stride = samples(f.Y, width, lumaRows)
	p.u, p.u_stride = samples(f.U, (width+1)/2, chromaRows)
	p.v, p.v_stride = samples(f.V, (width+1)/2, chromaRows)
	return p
}

// thumbnailPlanes takes a whole frame, whose sides are multiples of two blocks.
func thumbnailPlanes(f *frame.Frame, width, height int) C.struct_planes {
	if f.Bytes() == nil || width%(2*blockSide) != 0 || height%(2*blockSide) != 0 || max(width, height) > maxGridWidth {
		panic(fmt.Sprintf("effects: %v is no size for a thumbnail", f.Size()))
	}
	return planes(f, width, height, height/2)
}

// A movement counts blocks: those that have changed, those that have utterly, those on the outline, and those of them
// whose change no shift explains.
type movement struct {
	changed, replaced, edges, lost int
	noise                          float64 // the mean difference in a still block, in levels
}

// carry finds where each block near the outline has come from in the key. It writes the key's
// outline and luma so shifted, and what became of each block.
func carry(outline, luma, blocks, keyOutline frame.Plane, key, now *frame.Frame) movement {
	w, h := now.Y.Width, now.Y.Height
	m := C.carry(packed(outline, w, h), packed(luma, w, h), packed(blocks, w/blockSide, h/blockSide),
		packed(keyOutline, w, h), thumbnailPlanes(key, w, h), thumbnailPlanes(now, w, h), C.int(w), C.int(h))
	return movement{int(m.changed), int(m.replaced), int(m.edges), int(m.lost), float64(m.noise)}
}

// steady moves an outline that has been carried towards the model's answer, and makes the key
// the picture that the result is right for. A cell keeps the share memory of its old value if its
// block is still, half that if it has moved, and none if it does not look as it did.
func steady(outline frame.Plane, key *frame.Frame, answer, luma, blocks frame.Plane, now *frame.Frame, memory float64) {
	w, h := now.Y.Width, now.Y.Height
	C.steady(packed(outline, w, h), thumbnailPlanes(key, w, h), packed(answer, w, h), packed(luma, w, h),
		packed(blocks, w/blockSide, h/blockSide), thumbnailPlanes(now, w, h), C.int(w), C.int(h), C.int(128*memory))
}

// recognise finds each claimed cell of a thumbnail in the key, and writes the penalty that it had
// there. That is less for a poor likeness, and unrecognised for none or where nothing is claimed.
func recognise(out, claimed, penalty frame.Plane, key, now *frame.Frame) {
	w, h := now.Y.Width, now.Y.Height
	C.recognise(packed(out, w, h), packed(claimed, w, h), packed(penalty, w, h), thumbnailPlanes(key, w, h), thumbnailPlanes(now, w, h), C.int(w), C.int(h))
}

// lower takes the recalled penalty, in tenths, off the logit of each cell. It counts the cells that
// are still a person, though their place has a penalty and they are not known to be one.
func lower(answer, recalled, penalty frame.Plane) (disputed int) {
	w, h := answer.Width, answer.Height
	return int(C.lower(packed(answer, w, h), packed(recalled, w, h), packed(penalty, w, h), C.int(w*h)))
}

// lift multiplies the light in a whole frame by a gain of up to 60. Out may be in.
func lift(out, in *frame.Frame, gain float64) {
	if out == in && gain == 1 {
		return
	}
	amplify := func(out, in frame.Plane, zero C.int) {
		w, h := out.Width, out.Height
		C.amplify(packed(out, w, h), packed(in, w, h), C.int(w*h), zero, C.int(min(gain, 60)*512))
	}
	amplify(out.Y, in.Y, 16)
	amplify(out.U, in.U, 128)
	amplify(out.V, in.V, 128)
}

// larger keeps in out the larger of each two samples.
func larger(out, other frame.Plane) {
	w, h := out.Width, out.Height
	C.larger(packed(out, w, h), packed(other, w, h), C.int(w*h))
}

// mix gives another plane a share in out, from 0 to 1.
func mix(out, other frame.Plane, share float64) {
	w, h := out.Width, out.Height
	C.mix_planes(packed(out, w, h), packed(other, w, h), C.int(w*h), C.int(128*share))
}

// median keeps in out the middle one of each three samples.
func median(out, second, third frame.Plane) {
	w, h := out.Width, out.Height
	C.median(packed(out, w, h), packed(second, w, h), packed(third, w, h), C.int(w*h))
}

// morph writes the largest or the least of each sample and its four neighbours, or its eight.
func morph(out, in frame.Plane, grow, diagonal bool) {
	w, h := in.Width, in.Height
	if w > C.MAX_WIDTH {
		panic("effects: a plane is too wide")
	}
	C.morph(packed(out, w, h), packed(in, w, h), C.int(w), C.int(h), C.bool(grow), C.bool(diagonal))
}

// convolve filters each layer with symmetric kernels, given from their centre outwards.
// Edges repeat.
func convolve(out *grid, in grid, xTaps, yTaps []float32) {
	if max(len(xTaps), len(yTaps)) > maxRadius+1 {
		panic("effects: kernel too wide")
	}
	w, h, n := in.width, in.height, in.layers
	out.shape(w, h, n)
	C.convolve(out.c(w, h, n), in.c(w, h, n), C.int(w), C.int(h), C.int(n),
		(*C.float)(&xTaps[0]), C.int(len(xTaps)-1), (*C.float)(&yTaps[0]), C.int(len(yTaps)-1))
}

// fit finds, for each square of four cells a side, how the outline p follows
// from the colours in it and its eight neighbours: p = a·y + b·u + c·v + d. It writes a, b, c, d
// and the mean of p. Damping pulls a, b and c towards zero.
func fit(terms *grid, thumbnail *frame.Frame, outline frame.Plane, damping float32) {
	size := thumbnail.Size()
	w, h := size.X/4, size.Y/4
	terms.shape(w, h, termLayers)
	C.fit(terms.c(w, h, termLayers), thumbnailPlanes(thumbnail, size.X, size.Y), packed(outline, size.X, size.Y),
		C.int(w), C.int(h), C.float(damping))
}

// A mask has alpha, and for each span of a row whether that is all background, all person or neither.
type mask struct{ alpha, spans frame.Plane }

// shape gives m a size. Unless it had that already, its spans are unknown.
func (m *mask) shape(size image.Point) {
	if sizeOf(m.alpha) != size {
		*m = mask{frame.NewPlane(size.X, size.Y), frame.NewPlane((size.X+span-1)/span, size.Y)}
	}
}

func (m mask) c(width, height int) (alpha, spans *C.uint8_t) {
	return packed(m.alpha, width, height), packed(m.spans, (width+span-1)/span, height)
}

// paintMask stretches the terms over f, and applies them to each of its pixels. Where the mask
// has an edge and no block has changed, it moves that only by the share correction.
// Spans that are unknown are always painted.
func paintMask(m mask, f *frame.Frame, terms grid, changed frame.Plane, correction float64) {
	w, h := f.Y.Width, f.Y.Height
	if block := terms.width / changed.Width; block*changed.Width != terms.width || block*changed.Height != terms.height {
		panic("effects: the blocks do not fit the terms")
	}
	alpha, spans := m.c(w, h)
	C.paint_mask(alpha, spans, C.int(w), C.int(h), planes(f, w, h, (h+1)/2),
		terms.c(terms.width, terms.height, termLayers), C.int(terms.width), C.int(terms.height),
		packed(changed, changed.Width, changed.Height), C.int(changed.Width), C.float(correction))
}

// bend applies a curve to a part of the mask that is whole spans, and notes their kinds.
func bend(m mask, part image.Rectangle, c curve) {
	m.c(m.alpha.Width, m.alpha.Height)
	if !part.In(image.Rectangle{Max: sizeOf(m.alpha)}) || part.Empty() || part.Min.X%span != 0 || c.low >= c.high {
		panic(fmt.Sprintf("effects: cannot bend %v of a mask of %v", part, sizeOf(m.alpha)))
	}
	alpha, spans := &m.alpha.Row(part.Min.Y)[part.Min.X], &m.spans.Row(part.Min.Y)[part.Min.X/span]
	C.bend((*C.uint8_t)(alpha), C.int(m.alpha.Stride), (*C.uint8_t)(spans), C.int(m.spans.Stride), C.int(part.Dx()), C.int(part.Dy()), C.int(c.low), C.int(c.high))
}

// relight takes the room's colour out of f's soft pixels, and lets some light onto those near the
// edge. Person, room and light are mean colours nearby, and share is how much of each cell is person.
func relight(f *frame.Frame, m mask, person, room, light *frame.Frame, share grid) {
	w, h, across, down := f.Y.Width, f.Y.Height, share.width, share.height
	alpha, spans := m.c(w, h)
	C.relight(planes(f, w, h, (h+1)/2), C.int(w), C.int(h), alpha, spans, evenPlanes(person, across, down), evenPlanes(room, across, down),
		evenPlanes(light, across, down), share.c(across, down, 1), C.int(across), C.int(down))
}

// shares writes the mean of each square of four cells, in 0..1.
func shares(out *grid, outline frame.Plane) {
	w, h := outline.Width/2, outline.Height/2
	out.shape(w, h, 1)
	C.shares(out.c(w, h, 1), packed(outline, 2*w, 2*h), C.int(w), C.int(h))
}

// evenPlanes takes a picture whose three planes are packed, and of one size.
func evenPlanes(f *frame.Frame, width, height int) C.struct_planes {
	return C.struct_planes{y: packed(f.Y, width, height), u: packed(f.U, width, height), v: packed(f.V, width, height)}
}

// blockMeans writes, for each square of four cells a side, the means of y, u, v, y²+u²+v² and person.
func blockMeans(out *grid, small *frame.Frame, person grid) {
	const side = blockSide / 2
	w, h := person.width/side, person.height/side
	if w*side > maxGridWidth/2 {
		panic("effects: too wide for block means")
	}
	out.shape(w, h, 5)
	C.block_means(out.c(w, h, 5), evenPlanes(small, w*side, h*side), person.c(w*side, h*side, 1), C.int(w), C.int(h))
}

// temper moves each colour straight towards the wall's, by the share pull of the way to where
// no plane is off by more than the slack.
func temper(small *frame.Frame, to *wall) {
	w, h := small.Y.Width, small.Y.Height
	C.temper(evenPlanes(small, w, h), evenPlanes(&to.colour, w, h), packed(to.slack, w, h), packed(to.pull, w, h), C.int(w*h))
}

// weigh writes y, u and v times a weight, then the weight, which falls as the share of person nearby rises.
func weigh(out *grid, small *frame.Frame, nearby grid) {
	w, h := nearby.width, nearby.height
	out.shape(w, h, 4)
	C.weigh(out.c(w, h, 4), evenPlanes(small, w, h), nearby.c(w, h, 1), C.int(w*h))
}

// normalise undoes weigh.
func normalise(small *frame.Frame, sums grid) {
	w, h := sums.width, sums.height
	C.normalise(evenPlanes(small, w, h), sums.c(w, h, 4), C.int(w*h))
}

// compose keeps f where the mask is 255, takes behind where it is 0, and mixes them between.
// Behind has f's width. Its planes are stretched from any number of rows.
func compose(f, behind *frame.Frame, m mask) {
	w, h := f.Y.Width, f.Y.Height
	alpha, spans := m.c(w, h)
	C.compose(planes(f, w, h, (h+1)/2), C.int(w), C.int(h), alpha, spans,
		planes(behind, w, behind.Y.Height, behind.U.Height), C.int(behind.Y.Height), C.int(behind.U.Height))
}
