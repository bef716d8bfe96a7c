package effects

/*
#cgo CFLAGS: -O3
#include "kernels.h"
*/
import "C"

import (
	"fmt"

	"github.com/virtualcam/virtualcam/frame"
)

const (
	momentLayers = C.MOMENTS
	termLayers   = C.TERMS
	maxRadius    = C.MAX_RADIUS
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

func (g grid) layer(i int) grid {
	n := g.width * g.height
	return grid{g.cells[i*n:][:n], g.width, g.height, 1}
}

func (g grid) c(width, height, layers int) *C.float {
	if g.width != width || g.height != height || g.layers != layers || len(g.cells) != width*height*layers ||
		width%C.GRID_STEP != 0 || width > C.MAX_GRID_WIDTH || height < 2 || height%2 != 0 {
		panic(fmt.Sprintf("effects: a grid of %d×%d×%d where %d×%d×%d is needed", g.width, g.height, g.layers, width, height, layers))
	}
	return (*C.float)(&g.cells[0])
}

// A thumbnail is a small picture with chroma for every pixel, and no padding.
type thumbnail struct{ y, u, v frame.Plane }

func (t *thumbnail) shape(width, height int) {
	if t.y.Width != width || t.y.Height != height {
		*t = thumbnail{frame.NewPlane(width, height), frame.NewPlane(width, height), frame.NewPlane(width, height)}
	}
}

func (t thumbnail) size() (width, height int) { return t.y.Width, t.y.Height }

func (t thumbnail) c() (y, u, v *C.uint8_t) {
	w, h := t.size()
	return packed(t.y, w, h), packed(t.u, w, h), packed(t.v, w, h)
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

// shrink fills out with the means of boxes of in, each centred on its cell and just large
// enough to cover it. Sizes that no camera has are left to libyuv, which takes twice as long.
func shrink(out, in frame.Plane) {
	if in.Width < 2*out.Width || in.Height < out.Height || out.Width > C.MAX_GRID_WIDTH ||
		in.Width > C.MAX_BOX*out.Width || in.Height > C.MAX_BOX*out.Height {
		out.Scale(in)
		return
	}
	from, stride := samples(in, in.Width, in.Height)
	C.shrink(packed(out, out.Width, out.Height), C.int(out.Width), C.int(out.Height), from, stride, C.int(in.Width), C.int(in.Height))
}

// widen writes the picture as red, green and blue layers in 0..1.
func widen(rgb grid, t thumbnail) {
	w, h := t.size()
	y, u, v := t.c()
	C.widen(rgb.c(w, h, 3), y, u, v, C.int(w*h))
}

// steady moves confidence towards fresh. A cell whose luma has not changed since lastY
// keeps the share memory of its old value, and one that has changed keeps none.
func steady(confidence, fresh grid, lastY, y frame.Plane, memory float32) {
	w, h := y.Width, y.Height
	C.steady(confidence.c(w, h, 1), fresh.c(w, h, 1), packed(lastY, w, h), packed(y, w, h), C.int(w*h), C.float(memory))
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

// moments writes, for each square of four cells, the means of y, u, v and the confidence
// p, then of yy, yu, yv, uu, uv, vv, yp, up and vp.
func moments(out *grid, t thumbnail, confidence grid) {
	w, h := t.size()
	y, u, v := t.c()
	out.shape(w/2, h/2, momentLayers)
	C.moments(out.c(w/2, h/2, momentLayers), y, u, v, confidence.c(w, h, 1), C.int(w), C.int(h))
}

// regress fits p = a·y + b·u + c·v + d to each cell's moments, and writes a, b, c, d and
// the mean of p. Damping pulls a, b and c towards zero.
func regress(terms *grid, means grid, damping float32) {
	w, h := means.width, means.height
	terms.shape(w, h, termLayers)
	C.regress(terms.c(w, h, termLayers), means.c(w, h, momentLayers), C.int(w*h), C.float(damping))
}

// paintMask stretches the terms over f, and applies them to each of its pixels.
func paintMask(alpha frame.Plane, f *frame.Frame, terms grid) {
	w, h := f.Y.Width, f.Y.Height
	y, yStride := samples(f.Y, w, h)
	u, uStride := samples(f.U, (w+1)/2, (h+1)/2)
	v, vStride := samples(f.V, (w+1)/2, (h+1)/2)
	C.paint_mask(packed(alpha, w, h), C.int(w), C.int(h), y, yStride, u, uStride, v, vStride,
		terms.c(terms.width, terms.height, termLayers), C.int(terms.width), C.int(terms.height))
}

// weigh writes y, u and v times a weight, then the weight, which falls as the share of
// person nearby rises. That share is given at half the picture's size.
func weigh(out *grid, t thumbnail, nearby grid) {
	w, h := t.size()
	y, u, v := t.c()
	out.shape(w, h, 4)
	C.weigh(out.c(w, h, 4), y, u, v, nearby.c(w/2, h/2, 1), C.int(w), C.int(h))
}

// halve averages squares of four cells.
func halve(out *grid, in grid) {
	w, h, n := in.width, in.height, in.layers
	out.shape(w/2, h/2, n)
	C.halve(out.c(w/2, h/2, n), in.c(w, h, n), C.int(w), C.int(h*n))
}

// normalise undoes weigh.
func normalise(out *thumbnail, sums grid) {
	w, h := sums.width, sums.height
	out.shape(w, h)
	y, u, v := out.c()
	C.normalise(y, u, v, sums.c(w, h, 4), C.int(w*h))
}
