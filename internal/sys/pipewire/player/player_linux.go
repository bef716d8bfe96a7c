package player

/*
#cgo CFLAGS: -I/usr/include/pipewire-0.3 -I/usr/include/spa-0.2
#cgo LDFLAGS: -ldl
#include <stdlib.h>
#include "stream.h"
*/
import "C"

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"unsafe"
)

// Load loads PipeWire's library, once.
var Load = sync.OnceValue(func() error {
	runtime.LockOSThread() // the reason is the thread's
	defer runtime.UnlockOSThread()
	if reason := C.stream_load(); reason != nil {
		return fmt.Errorf("PipeWire's library does not load: %s", C.GoString(reason))
	}
	return nil
})

// A Player belongs to one goroutine.
type Player struct {
	Ring
	stream *C.struct_stream
	reads  C.uint32_t
}

// Open starts a stream with some properties. It plays to the node that has both an id and a name, or not at all.
func Open(node uint32, name string, properties map[string]string) (*Player, error) {
	if err := Load(); err != nil {
		return nil, err
	}
	encoded, _ := json.Marshal(properties)
	text, target := C.CString(string(encoded)), C.CString(name)
	defer C.free(unsafe.Pointer(target))
	defer C.free(unsafe.Pointer(text))
	ring := NewRing()
	stream, err := C.stream_open(ring.c, C.uint32_t(node), target, text)
	if stream == nil {
		ring.Close()
		return nil, fmt.Errorf("connect to PipeWire: %w", err)
	}
	return &Player{Ring: ring, stream: stream}, nil
}

// Check reports whether PipeWire has taken sound since the last check, and fails if it never will again.
func (p *Player) Check() (taken bool, err error) {
	if C.stream_ended(p.stream) {
		return false, errors.New("PipeWire has ended the stream")
	}
	before := p.reads
	p.reads = C.ring_reads(p.c)
	return p.reads != before, nil
}

// Close ends the stream.
func (p *Player) Close() {
	C.stream_close(p.stream)
	p.Ring.Close()
}
