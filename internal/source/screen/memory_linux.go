package screen

import (
	"fmt"
	"image"

	"github.com/jezek/xgb/shm"
	"github.com/jezek/xgb/xproto"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
)

// memory fetches pixels through memory that is shared with the X server, or else through the socket.
type memory struct {
	*display
	shared  bool
	segment shm.Seg
	bytes   []byte
}

// read returns BGRX, which is valid until the next call.
func (m *memory) read(from xproto.Drawable, r image.Rectangle) ([]byte, error) {
	const allPlanes = 1<<32 - 1
	if err := frame.CheckSize(r.Dx(), r.Dy()); err != nil {
		return nil, err
	}
	x, y, width, height, size := int16(r.Min.X), int16(r.Min.Y), uint16(r.Dx()), uint16(r.Dy()), 4*r.Dx()*r.Dy()
	if m.shared && len(m.bytes) < size {
		m.shared = m.grow(size)
	}
	var pixels []byte
	var depth byte
	if m.shared {
		got, err := shm.GetImage(m.Conn, from, x, y, width, height, allPlanes, xproto.ImageFormatZPixmap, m.segment, 0).Reply()
		if err != nil {
			return nil, err
		}
		pixels, depth = m.bytes[:min(int(got.Size), size)], got.Depth
	} else {
		got, err := xproto.GetImage(m.Conn, xproto.ImageFormatZPixmap, from, x, y, width, height, allPlanes).Reply()
		if err != nil {
			return nil, err
		}
		pixels, depth = got.Data, got.Depth
	}
	if depth != 24 && depth != 32 || len(pixels) < size {
		return nil, fmt.Errorf("the screen has a colour depth of %d bits, and only 24 can be shown", depth)
	}
	return pixels, nil
}

// grow fails with a server on another machine, or in another container.
func (m *memory) grow(size int) bool {
	m.free()
	id, err := unix.SysvShmGet(unix.IPC_PRIVATE, size, unix.IPC_CREAT|0o600)
	if err != nil {
		return false
	}
	// So marked, it goes once both sides have let go, even by a crash.
	defer func() { _, _ = unix.SysvShmCtl(id, unix.IPC_RMID, nil) }()
	if m.bytes, err = unix.SysvShmAttach(id, 0, 0); err != nil {
		return false
	}
	m.segment, _ = shm.NewSegId(m.Conn)
	if shm.AttachChecked(m.Conn, m.segment, uint32(id), false).Check() != nil {
		return false
	}
	// A server that sees other segments than we do has attached another of that id.
	var state unix.SysvShmDesc
	_, err = unix.SysvShmCtl(id, unix.IPC_STAT, &state)
	return err == nil && state.Nattch > 1
}

func (m *memory) free() {
	if m.bytes != nil {
		shm.Detach(m.Conn, m.segment)
		_ = unix.SysvShmDetach(m.bytes)
		m.bytes = nil
	}
}
