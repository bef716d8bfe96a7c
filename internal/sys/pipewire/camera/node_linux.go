package camera

/*
#cgo CFLAGS: -I/usr/include/pipewire-0.3 -I/usr/include/spa-0.2
#cgo LDFLAGS: -ldl -lyuv
#include <stdlib.h>
#include "node.h"
*/
import "C"

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
	"github.com/virtualcam/virtualcam/platform"
)

// A node belongs to one goroutine, and lasts as long as the process.
type node struct{ c *C.struct_node }

type nodeState struct {
	listed     bool
	streaming  bool
	linked     bool // an app has the camera open, though it may have paused
	generation int  // of the buffers
	agreed     agreement
}

// Load loads PipeWire's library, once, or says why the camera cannot be offered with it.
var Load = sync.OnceValue(func() error {
	// That goes first, since two threads must not initialise the library at one time.
	if err := video.Load(); err != nil {
		return err
	} else if C.node_load() != nil {
		return errors.New("PipeWire is older than 0.3.50")
	}
	return nil
})

// openNode takes over the descriptor of a connection to PipeWire.
func openNode(remote int, mode Mode) (*node, error) {
	if err := Load(); err != nil {
		return nil, err
	}
	encoded, _ := json.Marshal(map[string]string{
		"media.type": "Video", "media.class": "Video/Source", "media.role": "Camera",
		"node.name": pipewire.CameraNode, "node.description": platform.CameraName, "node.nick": platform.CameraName,
		// With such a path GStreamer leaves V4L2's devices to PipeWire, and does not list the loopback device as well.
		"object.path": "v4l2:virtualcam",
	})
	properties := C.CString(string(encoded))
	defer C.free(unsafe.Pointer(properties))
	c, err := C.node_open(C.int(remote), properties, mode.c())
	if c == nil {
		return nil, fmt.Errorf("make the node: %w", err)
	}
	return &node{c}, nil
}

// watch calls ready whenever dispatch has new work to do. It returns only if it fails.
func (n *node) watch(ready func()) error {
	fd := int(C.node_fd(n.c))
	if err := unix.SetNonblock(fd, true); err != nil {
		return err
	}
	raw, err := os.NewFile(uintptr(fd), "PipeWire's events").SyscallConn()
	if err != nil {
		return err
	}
	return raw.Read(func(uintptr) bool {
		ready()
		return false
	})
}

// dispatch handles what PipeWire has sent. It fails once the node has ended.
func (n *node) dispatch() (nodeState, error) {
	s := C.node_dispatch(n.c)
	if s.error != nil {
		return nodeState{}, errors.New(C.GoString(s.error))
	}
	return nodeState{
		listed: bool(s.listed), streaming: bool(s.streaming) && s.agreed.width > 0, linked: s.links > 0,
		generation: int(s.generation), agreed: agreementOf(s.agreed),
	}, nil
}

func (n *node) offer(mode Mode) { C.node_offer(n.c, mode.c()) }

// lend returns a buffer to fill, its memory, and the descriptor of a file that has that memory too. All are valid until
// the buffer is shown, or the next dispatch changes the generation.
func (n *node) lend(state nodeState) (l loan, memory []byte, fd int, ok bool) {
	lent := C.node_lend(n.c)
	if lent.index < 0 {
		return loan{}, nil, -1, false
	}
	l = loan{Generation: state.generation, Index: int(lent.index), Agreed: state.agreed}
	return l, unsafe.Slice((*byte)(lent.data), state.agreed.bytes()), int(lent.fd), true
}

func (n *node) show(l loan) { C.node_show(n.c, C.int(l.Index)) }
