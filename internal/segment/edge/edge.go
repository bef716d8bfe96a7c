// Package edge brings a rough outline of a person to the picture's own edges, with a network of
// 28,000 weights. It works only on the tiles along the outline, and of those only on the ones in
// which something has changed. The folder training has what made the weights.
package edge

/*
#cgo CFLAGS: -O3
#include "tiles.h"

static void run(runner kernels, const void *weights, struct layers layers, struct job *jobs, int count) { kernels(weights, layers, jobs, count); }
*/
import "C"

import (
	"bytes"
	_ "embed"
	"fmt"
	"image"
	"sync"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

const (
	// Tile is the side of a tile. A picture's sides are multiples of it.
	Tile = C.TILE
	// Even is the level of a logit of 0.
	Even = C.EVEN
	// LevelsPerLogit is the scale of the logits.
	LevelsPerLogit = C.LEVELS_PER_LOGIT
	// Opaque is how far above Even a pixel is all person, and how far below all room.
	Opaque = 3 * LevelsPerLogit
)

//go:embed weights.bin
var file []byte

// weights is the struct in network.h. The copy aligns it.
var weights = sync.OnceValue(func() []byte {
	packed, known := bytes.CutPrefix(file, []byte("VCEDGE01"))
	if !known || len(packed) != C.sizeof_struct_weights {
		panic("edge: weights.bin does not fit network.h") // the file is part of the program
	}
	return bytes.Clone(packed)
})

// instructionSets has the builds of the kernels that this processor can run, the quickest last.
func instructionSets() []C.runner {
	sets := []C.runner{C.runner(C.edge_portable)}
	if cpu.X86.HasAVX2 {
		sets = append(sets, C.runner(C.edge_avx2))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasAVXVNNI {
		sets = append(sets, C.runner(C.edge_avx_vnni))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VNNI {
		sets = append(sets, C.runner(C.edge_avx512_vnni))
	}
	return sets
}

// A Frame is what one update works from.
type Frame struct {
	// Y, U and V are the picture. All three have one size.
	Y, U, V frame.Plane
	// Gain lifts a dim picture, by up to 8. Noise is the change of a lifted sample, in levels, that means nothing.
	Gain, Noise float64
	// Outline is each part's confidence of being a person. It has any size.
	Outline frame.Plane
	// Moved is not 0 for the parts of the picture that have changed. It has any size, and no padding.
	Moved frame.Plane
	// Refresh has the tiles that have not changed worked out too, which averages out their noise.
	Refresh bool
}

// A Refiner follows one sequence of frames. The zero value is ready for use, by one goroutine at a time.
type Refiner struct {
	// Logits says how much each pixel belongs to the person. Changed is not 0 for each tile of it
	// that the last update has written.
	Logits, Changed frame.Plane

	prior, means, corners                frame.Plane
	input, shallow, merged, deep, deeper []byte
	tiles                                []C.struct_tile
	jobs                                 []C.struct_job
	kernels                              C.runner
	begun                                bool
}

// Reset says that the next frame does not follow from the last.
func (r *Refiner) Reset() { r.begun = false }

func (r *Refiner) shape(size image.Point) {
	if size.X%Tile != 0 || size.Y%Tile != 0 || min(size.X, size.Y) < Tile {
		panic(fmt.Sprintf("edge: cannot take a picture of %v", size))
	}
	across, down := size.X/Tile, size.Y/Tile
	layer := func(side, channels int) []byte { return make([]byte, (across+2)*(down+2)*side*side*channels) }
	*r = Refiner{
		Logits: frame.NewPlane(size.X, size.Y), Changed: frame.NewPlane(across, down),
		prior: frame.NewPlane(size.X, size.Y), means: frame.NewPlane(across, down), corners: frame.NewPlane(across+1, down+1),
		input:   bytes.Repeat([]byte{C.NEUTRAL_INPUT}, (across+2)*(down+2)*Tile*Tile*C.INPUTS),
		shallow: layer(Tile/2, C.SHALLOW), merged: layer(Tile/2, C.SHALLOW), deep: layer(2, C.DEEP), deeper: layer(2, C.DEEP),
		tiles: make([]C.struct_tile, across*down), jobs: make([]C.struct_job, across*down),
		kernels: r.kernels,
	}
	if r.kernels == nil {
		sets := instructionSets()
		r.kernels = sets[len(sets)-1]
	}
}

// stretchOutline fills the prior in the rectangle where any tile could be refined.
func (r *Refiner) stretchOutline(outline frame.Plane) {
	const reach = 2 // tiles, as far as the corners gather
	var person image.Rectangle
	for y := range r.means.Height {
		row := r.means.Row(y)
		if right := len(bytes.TrimRight(row, "\x00")); right > 0 {
			person = person.Union(image.Rect(len(row)-len(bytes.TrimLeft(row, "\x00")), y, right, y+1))
		}
	}
	if !person.Empty() {
		tiles := person.Inset(-reach).Intersect(image.Rect(0, 0, r.means.Width, r.means.Height))
		resample.StretchPart(r.prior, outline, image.Rectangle{Min: tiles.Min.Mul(Tile), Max: tiles.Max.Mul(Tile)})
	}
}

// Update brings the logits up to a frame.
func (r *Refiner) Update(f Frame) {
	width, height := f.Y.Width, f.Y.Height
	if width != r.Logits.Width || height != r.Logits.Height {
		r.shape(image.Pt(width, height))
	}
	resample.Plane(r.means, f.Outline)
	r.stretchOutline(f.Outline)
	first := func(samples []byte) *C.uint8_t { return (*C.uint8_t)(&samples[0]) }
	plane := func(p frame.Plane, width, height int) (*C.uint8_t, C.int) {
		if p.Width != width || p.Height != height || p.Stride < width || len(p.Pix) < (height-1)*p.Stride+width {
			panic(fmt.Sprintf("edge: a plane of %d×%d where %d×%d is needed", p.Width, p.Height, width, height))
		}
		return first(p.Pix), C.int(p.Stride)
	}
	in := C.struct_frame{
		prior: first(r.prior.Pix), means: first(r.means.Pix), moved_across: C.int(f.Moved.Width), moved_down: C.int(f.Moved.Height),
		gain: C.int(256 * min(f.Gain, 8)), noise: C.int(min(f.Noise/2, 127)), // the input has half as many levels
		refresh: C.bool(f.Refresh), anew: C.bool(!r.begun),
	}
	in.y, in.y_stride = plane(f.Y, width, height)
	in.u, in.u_stride = plane(f.U, width, height)
	in.v, in.v_stride = plane(f.V, width, height)
	in.moved, _ = plane(f.Moved, f.Moved.Stride, f.Moved.Height)
	board := C.struct_board{&r.tiles[0], first(r.corners.Pix), first(r.Logits.Pix), first(r.Changed.Pix)}
	layers := C.struct_layers{C.int(width / Tile), C.int(height / Tile), first(r.input), first(r.shallow), first(r.merged), first(r.deep), first(r.deeper)}
	count := C.edge_plan(&r.jobs[0], board, layers, in)
	C.run(r.kernels, unsafe.Pointer(&weights()[0]), layers, &r.jobs[0], count)
	C.edge_apply(board, layers, &r.jobs[0], count)
	r.begun = true
}
