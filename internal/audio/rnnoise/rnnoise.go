// Package rnnoise takes noise out of speech with the trained network of RNNoise 0.2 (Jean-Marc Valin, "A
// Hybrid DSP/Deep Learning Approach to Real-Time Full-Band Speech Enhancement").
//
// The network sees 65 features of each 10 ms and answers with a gain for each of 32 bands. The
// numbers in this package are those it was trained with, so none of them is free to tune. A test
// compares the output with that of the original library.
package rnnoise

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lm
#include <stdlib.h>
#include <string.h>
#include "denoiser.h"

typedef float (*kernel)(void *denoiser, float *frame);
static float run(kernel process, void *denoiser, float *frame) { return process(denoiser, frame); }

static void *aligned_zeros(size_t size) {
	void *memory;
	return posix_memalign(&memory, 64, size) == 0 ? memset(memory, 0, size) : NULL;
}
*/
import "C"

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	// Rate is the only rate that the network knows.
	Rate = 48000
	// Frame is the samples that it takes at a time.
	Frame = C.FRAME
	// Latency is how many samples late its output is.
	Latency = 2 * Frame
)

// A Denoiser follows one channel of sound, for one goroutine or thread at a time.
type Denoiser struct {
	state   *C.struct_denoiser
	process C.kernel
}

// New returns a denoiser that has heard nothing. Close it.
func New() *Denoiser { return newDenoiser(cpu.X86.HasAVX2) }

func newDenoiser(avx2 bool) *Denoiser {
	d := &Denoiser{allocate[C.struct_denoiser](), C.kernel(C.rnnoise_portable)}
	d.state.model = model()
	if avx2 {
		d.process = C.kernel(C.rnnoise_avx2)
	}
	return d
}

// Process replaces a frame with the denoised sound of Latency samples earlier. It returns the probability that
// somebody speaks in it. Each sample must be a number from -1000 to 1000.
func (d *Denoiser) Process(frame *[Frame]float32) (speech float64) {
	return float64(C.run(d.process, unsafe.Pointer(d.state), (*C.float)(&frame[0])))
}

// Callback returns Process for C: a function of the type `float (void *state, float *frame)`, and its state.
func (d *Denoiser) Callback() (function, state unsafe.Pointer) {
	return unsafe.Pointer(d.process), unsafe.Pointer(d.state)
}

// Close frees the denoiser.
func (d *Denoiser) Close() { C.free(unsafe.Pointer(d.state)) }

// allocate returns zeros in C's memory, which another thread may hold on to, at the start of a cache line.
func allocate[T any]() *T {
	memory := C.aligned_zeros(C.size_t(unsafe.Sizeof(*(*T)(nil))))
	if memory == nil {
		panic("rnnoise: out of memory")
	}
	return (*T)(memory)
}
