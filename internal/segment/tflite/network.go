// Package tflite runs MediaPipe's selfie segmentation models, at any size of picture, and its pose model.
//
// It knows only the operators that those use. In return it fuses them and works row by row,
// which is quicker than ONNX Runtime (docs/contributing/performance.md has the figure), and starts at once.
package tflite

/*
#cgo CFLAGS: -O3
#include "step.h"
*/
import "C"

import (
	"fmt"
	"image"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/virtualcam/virtualcam/frame"
)

// A picture's sides are multiples of Step, and at least MinSide.
const (
	Step    = 16
	MinSide = 4 * Step
)

// LevelsPerLogit is the scale of a mask of logits.
const LevelsPerLogit = C.LEVELS_PER_LOGIT

type (
	kind  int32
	curve int32
)

const (
	widen     kind = C.WIDEN
	stem      kind = C.STEM
	pointwise kind = C.POINTWISE
	depthwise kind = C.DEPTHWISE
	enlarge   kind = C.ENLARGE
	mix       kind = C.MIX
	sum       kind = C.SUM
	head      kind = C.HEAD
	maxPool   kind = C.MAX_POOL
	unpack    kind = C.UNPACK
	logits    kind = C.LOGITS

	linear     curve = C.LINEAR
	relu       curve = C.RELU
	hardSwish  curve = C.HARD_SWISH
	sigmoid    curve = C.SIGMOID
	relu6      curve = C.RELU6
	relu6OfSum curve = C.RELU6_OF_SUM

	pad       = C.PAD
	absent    = C.ABSENT
	cacheLine = 16 // floats
)

// A step is the Go side of the struct in step.h.
type step struct {
	kind                          kind
	curve                         curve
	y, width, channels            int32
	inWidth, inChannels, inHeight int32
	taps, stride, margin          int32
	out                           int32
	in                            [C.MAX_TAPS]int32
	gate, plus, weights           int32
}

var _ [C.sizeof_struct_step]byte = [unsafe.Sizeof(step{})]byte{}

// Weights are a model that has been read. They never change, so networks may share them.
type Weights struct {
	file  []byte
	last  *layer
	lists []dense
}

// Read takes one of the TFLite files that are built into the program. It is not for users' files.
// Mask and lists pick from the file's outputs, by their order there.
func Read(tflite []byte, mask int, lists ...int) (Weights, error) {
	g, err := readTFLite(tflite)
	if err != nil {
		return Weights{}, err
	}
	return fuse(g, mask, lists)
}

// kernels names a build of the kernels. A processor that runs one runs those before it too.
type kernels int

const (
	portable kernels = iota
	avx2
	avx512
)

func bestKernels() kernels {
	switch {
	case C.has_avx2() == 0:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL:
		return avx512
	}
	return avx2
}

// A Network is a model laid out for a size of picture, for use by one goroutine at a time.
type Network struct {
	model Weights
	size  image.Point
	layout
	layouts map[image.Point]layout
	*Workspace
	mask    frame.Plane
	kernels kernels
}

// A Workspace is the memory that a network runs in, which is a few megabytes. Networks of one
// goroutine may share one, if they seldom take turns. The zero value is ready for use.
type Workspace struct {
	memory []float32
	user   *Network // whose weights and padding are in place
}

// New lays a model out.
func New(weights Weights, size image.Point) *Network {
	n := &Network{model: weights, layouts: map[image.Point]layout{}, Workspace: new(Workspace), kernels: bestKernels()}
	n.Resize(size)
	return n
}

// Resize lays the model out for another size. Going back to an earlier one allocates nothing.
func (n *Network) Resize(size image.Point) {
	if size.X%Step != 0 || size.Y%Step != 0 || min(size.X, size.Y) < MinSide {
		panic(fmt.Sprintf("network: cannot take a picture of %v", size))
	} else if size == n.size {
		return
	}
	if _, known := n.layouts[size]; !known {
		n.layouts[size] = plan(n.model, size)
	}
	n.size, n.layout, n.user = size, n.layouts[size], nil
	pixels := size.X * size.Y
	n.mask = frame.Plane{Pix: slices.Grow(n.mask.Pix[:0], pixels)[:pixels], Stride: size.X, Width: size.X, Height: size.Y}
}

// moveIn makes the workspace ready for this network.
func (n *Network) moveIn() {
	n.user = n
	if len(n.memory) < n.floats {
		// Go begins so large a slice at a page, so the rows begin at cache lines. The eighth more
		// serves other shapes of about this area.
		n.memory = make([]float32, n.floats+n.floats/8)
	} else {
		clear(n.memory[:n.floats])
	}
	for l, place := range n.weights {
		copy(n.memory[place:], l.weights)
	}
}

// Size returns the size of picture that the network takes.
func (n *Network) Size() image.Point { return n.size }

// Run takes a whole frame, not a crop. It returns the mask, which the caller may change, and the
// next Run writes over. Where the model ends in a sigmoid, that is each pixel's confidence of being
// a person. Otherwise it is a logit, as 128 plus so many LevelsPerLogit.
func (n *Network) Run(f *frame.Frame) frame.Plane { return n.RunRows(f, n.size.Y) }

// RunRows is Run for only the first rows of the mask, which is less work.
func (n *Network) RunRows(f *frame.Frame, rows int) frame.Plane {
	if f.Size() != n.size || f.Bytes() == nil {
		panic(fmt.Sprintf("network: a picture of %v where a whole frame of %v is needed", f.Size(), n.size))
	}
	if n.user != n {
		n.moveIn()
	}
	first := func(samples []byte) *C.uint8_t { return (*C.uint8_t)(&samples[0]) }
	pictures := C.struct_pictures{first(f.Y.Pix), first(f.U.Pix), first(f.V.Pix), first(n.mask.Pix), first(n.model.file)}
	steps, count, memory := (*C.struct_step)(unsafe.Pointer(&n.steps[0])), C.int(n.stepsUntil[rows-1]), (*C.float)(&n.memory[0])
	switch n.kernels {
	case avx512:
		C.run_avx512(steps, count, memory, pictures)
	case avx2:
		C.run_avx2(steps, count, memory, pictures)
	default:
		C.run_portable(steps, count, memory, pictures)
	}
	return frame.Plane{Pix: n.mask.Pix[:rows*n.size.X], Stride: n.size.X, Width: n.size.X, Height: rows}
}

// Number returns an element of one of the lists that Read was asked for, as of the last run in the workspace.
// It leaves out a final sigmoid.
func (n *Network) Number(list, index int) float64 {
	d, lanes := n.model.lists[list], 4
	if n.kernels != portable {
		lanes = 8
	}
	width, rows := n.size.X/d.in.shrunk, n.listRows[list]
	sum, weight := d.biases[index], index*len(rows)*width*d.in.channels
	for _, row := range rows {
		for x := range width {
			for channel := 0; channel < d.in.channels; channel += lanes {
				for _, value := range n.memory[row+channel*(width+2*pad)+(pad+x)*lanes:][:lanes] {
					sum += value * d.kernel.half(weight)
					weight++
				}
			}
		}
	}
	return float64(sum)
}
