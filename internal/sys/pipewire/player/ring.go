// Package player plays sound to a node of PipeWire, through PipeWire's own library. The PulseAudio
// protocol plays only to what every app lists as a speaker.
//
// The reading side is in C, since PipeWire's real-time thread must never wait for Go's runtime.
package player

/*
#include <stdlib.h>
#include "ring.h"
*/
import "C"

import (
	"time"
	"unsafe"
)

// Block is the samples of 10 ms of mono at 48 kHz.
const Block = C.RING_BLOCK

// UsualLag is the time from a sample's arrival at the writer to its being read.
const UsualLag = C.RING_LAG_MS * time.Millisecond

// A Ring carries sound from one writer to one reader, whose clocks may differ, with a steady lag.
type Ring struct{ c *C.struct_ring }

// NewRing returns an empty ring. Close it.
func NewRing() Ring {
	r := Ring{C.ring_new()}
	if r.c == nil {
		panic("player: out of memory")
	}
	return r
}

// Write adds a block. It takes the frames that the writer already has of the next ones.
func (r Ring) Write(block *[Block]float32, gathered int) {
	C.ring_write(unsafe.Pointer(r.c), (*C.float)(&block[0]), C.uint32_t(gathered))
}

// Callback returns Write for a thread in C: a function of the type `void (void *state, const float *block, uint32_t gathered)`, and its state.
func (r Ring) Callback() (function, state unsafe.Pointer) { return C.ring_write, unsafe.Pointer(r.c) }

// Read does what PipeWire's thread does: it fills a slice, with silence if it must.
func (r Ring) Read(out []float32) {
	C.ring_read(r.c, (*C.float)(&out[0]), C.uint32_t(len(out)))
}

// Close frees the ring.
func (r Ring) Close() { C.free(unsafe.Pointer(r.c)) }
