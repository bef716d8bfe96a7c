// Package network runs MediaPipe's selfie segmentation models, at any size of picture.
//
// It knows only the operators that those use. In return it fuses them and works row by row,
// which is quicker than ONNX Runtime (docs/performance.md has the figure), and starts at once.
package network

/*
#cgo CFLAGS: -O3
#include "step.h"
*/
import "C"

import (
	"fmt"
	"image"
	"unsafe"

	"github.com/virtualcam/virtualcam/frame"
)

// A picture's sides are multiples of Step, and at least MinSide.
const (
	Step    = 16
	MinSide = 4 * Step
)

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

	linear    curve = C.LINEAR
	relu      curve = C.RELU
	hardSwish curve = C.HARD_SWISH
	sigmoid   curve = C.SIGMOID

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
	taps, stride                  int32
	out                           int32
	in                            [C.MAX_TAPS]int32
	gate, plus, weights           int32
}

var _ [C.sizeof_struct_step]byte = [unsafe.Sizeof(step{})]byte{}

// Weights are a model that has been read. They never change, so networks may share them.
type Weights struct{ last *layer }

// Read takes one of the TFLite files that are built into the program. It is not for users' files.
func Read(tflite []byte) (Weights, error) {
	g, err := readTFLite(tflite)
	if err != nil {
		return Weights{}, err
	}
	last, err := fuse(g)
	return Weights{last}, err
}

// A Network is a model laid out for one size of picture, for use by one goroutine at a time.
type Network struct {
	size       image.Point
	steps      []step
	memory     []float32
	confidence frame.Plane
	avx2       bool
}

// New lays a model out.
func New(weights Weights, size image.Point) *Network {
	if size.X%Step != 0 || size.Y%Step != 0 || min(size.X, size.Y) < MinSide {
		panic(fmt.Sprintf("network: cannot take a picture of %v", size))
	}
	steps, floats, places := plan(weights.last, size)
	// Go begins so large a slice at a page, so the rows begin at cache lines.
	n := &Network{size, steps, make([]float32, floats), frame.NewPlane(size.X, size.Y), C.has_avx2() != 0}
	for l, place := range places {
		copy(n.memory[place:], l.weights)
	}
	return n
}

// Size returns the size of picture that the network takes.
func (n *Network) Size() image.Point { return n.size }

// Run takes a whole frame, not a crop. It returns each pixel's confidence of being a person,
// which the caller may change, and the next Run writes over.
func (n *Network) Run(f *frame.Frame) frame.Plane {
	if f.Size() != n.size || f.Bytes() == nil {
		panic(fmt.Sprintf("network: a picture of %v where a whole frame of %v is needed", f.Size(), n.size))
	}
	first := func(p frame.Plane) *C.uint8_t { return (*C.uint8_t)(&p.Pix[0]) }
	pictures := C.struct_pictures{first(f.Y), first(f.U), first(f.V), first(n.confidence)}
	steps, count, memory := (*C.struct_step)(unsafe.Pointer(&n.steps[0])), C.int(len(n.steps)), (*C.float)(&n.memory[0])
	if n.avx2 {
		C.run_avx2(steps, count, memory, pictures)
	} else {
		C.run_portable(steps, count, memory, pictures)
	}
	return n.confidence
}
