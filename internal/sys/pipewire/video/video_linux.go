// Package video takes the pictures of a screen or a camera that is a node of PipeWire, through PipeWire's own library.
package video

/*
#cgo CFLAGS: -I/usr/include/pipewire-0.3 -I/usr/include/spa-0.2
#cgo LDFLAGS: -ldl -lyuv
#include "video.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"image"
	"sync"
	"syscall"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/player"
)

// ErrEnded means that the node has gone.
var ErrEnded = errors.New("the stream has ended")

// Load loads PipeWire's library, once.
var Load = sync.OnceValue(func() error {
	// That goes first, since two threads must not initialise the library at one time.
	if err := player.Load(); err != nil {
		return err
	} else if C.video_load() != nil || !loadCamera() {
		return errors.New("PipeWire's library is too old to give pictures")
	}
	return nil
})

// A Stream is a screen. It belongs to one goroutine.
type Stream struct {
	c        *C.struct_video
	picture  *frame.Frame
	pictures C.uint64_t
}

// Open takes over the descriptor of a connection to PipeWire. Load must have succeeded.
func Open(remote int, node uint32, fps int) (*Stream, error) {
	syscall.CloseOnExec(remote)
	c, err := C.video_open(C.int(remote), C.uint32_t(node), C.int(fps))
	if c == nil {
		return nil, fmt.Errorf("connect to PipeWire: %w", err)
	}
	return &Stream{c: c}, nil
}

// Newest returns the newest picture, or nil until there is one, and whether it is new. It is valid
// until the next call.
func (s *Stream) Newest() (f *frame.Frame, changed bool, err error) {
	switch state := C.video_state(s.c); {
	case state.error != nil && state.pictures == 0:
		return nil, false, fmt.Errorf("PipeWire: %s", C.GoString(state.error))
	case bool(state.ended):
		return nil, false, ErrEnded
	case state.pictures != s.pictures:
		f = s.picture
		if size := image.Pt(int(state.width), int(state.height)); f == nil || f.Size() != size {
			f = frame.New(size.X, size.Y)
		}
		changed = bool(C.video_copy(s.c, (*C.uint8_t)(&f.Bytes()[0]), state.width, state.height))
		if changed {
			s.picture, s.pictures = f, state.pictures
		}
	}
	return s.picture, changed, nil
}

// Close ends the stream.
func (s *Stream) Close() { C.video_close(s.c) }
