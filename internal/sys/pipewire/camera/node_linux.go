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
	"image"
	"sync"
	"unsafe"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire/video"
	"github.com/virtualcam/virtualcam/platform"
)

// A node belongs to one thread, and lasts as long as the process.
type node struct{ c *C.struct_node }

type nodeState struct {
	listed    bool
	streaming bool
	linked    bool        // an app has the camera open, though it may have paused
	size      image.Point // that the apps have agreed to
	fps       float64     // the same, or 0 for any
}

func (m Mode) c() C.struct_node_mode {
	return C.struct_node_mode{C.int(m.Size.X), C.int(m.Size.Y), C.double(m.FPS)}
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
		"object.path": "virtualcam",
	})
	properties := C.CString(string(encoded))
	defer C.free(unsafe.Pointer(properties))
	c, err := C.node_open(C.int(remote), properties, mode.c())
	if c == nil {
		return nil, fmt.Errorf("make the node: %w", err)
	}
	return &node{c}, nil
}

// fd becomes readable when dispatch has work to do.
func (n *node) fd() int { return int(C.node_fd(n.c)) }

// dispatch handles what PipeWire has sent. It fails once the node has ended.
func (n *node) dispatch() (nodeState, error) {
	s := C.node_dispatch(n.c)
	if s.error != nil {
		return nodeState{}, errors.New(C.GoString(s.error))
	}
	return nodeState{
		listed: bool(s.listed), streaming: bool(s.streaming) && s.agreed.width > 0, linked: s.links > 0,
		size: image.Pt(int(s.agreed.width), int(s.agreed.height)), fps: float64(s.agreed.fps),
	}, nil
}

func (n *node) offer(mode Mode) { C.node_offer(n.c, mode.c()) }

// show sends a picture of the agreed size.
func (n *node) show(i420 []byte, size image.Point) {
	_ = i420[pictureBytes(size)-1]
	C.node_show(n.c, (*C.uint8_t)(&i420[0]), C.int(size.X), C.int(size.Y))
}
