package camera

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/platform"
)

const socketName = "camera.sock"

// ErrKeeperGone means that the keeper has ended without saying why.
var ErrKeeperGone = errors.New("the process that holds the camera has ended")

// A Feed is the daemon's connection to the keeper. It is safe for concurrent use.
type Feed struct {
	conn *net.UnixConn

	mu      sync.Mutex
	err     error // that has ended the connection from this side
	painter painter
	buffers buffers
}

// Connect finds this user's keeper, or starts one. The caller holds platform.LockDaemon, and then calls SetMode and Follow.
func Connect(ctx context.Context) (*Feed, error) {
	conn, err := platform.DialSocket(ctx, "unixpacket", socketName)
	if err != nil {
		if conn, err = startKeeper(ctx); err != nil {
			return nil, fmt.Errorf("start the process that holds the camera: %w", err)
		}
	}
	return &Feed{conn: conn, buffers: buffers{socket: -1}}, nil
}

func startKeeper(ctx context.Context) (*net.UnixConn, error) {
	listener, err := platform.ListenSocket(ctx, "unixpacket", socketName)
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	file, err := listener.File()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	conn, err := platform.DialSocket(ctx, "unixpacket", socketName)
	if err != nil {
		return nil, err
	}
	// This path is the running program even after an upgrade has replaced its file.
	if err := platform.StartDetached(ctx, &exec.Cmd{Path: "/proc/self/exe", Args: []string{KeeperName}, ExtraFiles: []*os.File{file}}); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

// SetMode says what frames will come. The card, which has their size, is what apps get while none come.
// If that fails, Follow returns the reason.
func (f *Feed) SetMode(mode Mode, card *frame.Frame) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil {
		f.fail(f.setMode(mode, card))
	}
}

// fail ends the connection after an error, and does nothing for nil.
func (f *Feed) fail(err error) {
	if err != nil {
		f.err = err
		f.buffers.close()
		_ = f.conn.Close()
	}
}

func (f *Feed) setMode(mode Mode, card *frame.Frame) error {
	fd, err := unix.MemfdCreate("virtualcam-card", unix.MFD_CLOEXEC)
	if err != nil {
		return os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), "the card")
	defer file.Close()
	if _, err := file.Write(card.Bytes()); err != nil {
		return err
	}
	f.painter.fps = mode.FPS
	return send(f.conn, request{Version: version, Mode: &mode}, fd)
}

// Write borrows a frame. It drops one for which a stalled keeper has lent no buffer.
func (f *Feed) Write(picture *frame.Frame) {
	f.mu.Lock()
	defer f.mu.Unlock()
	l, memory, err := f.buffers.next()
	f.fail(err)
	if memory == nil || !f.painter.due(l.Agreed) {
		return
	}
	f.buffers.used()
	f.painter.paint(memory, l.Agreed, picture)
	_ = send(f.conn, request{Version: version, Show: &l}) // With so few under way it fails only for a keeper that has gone, which Follow reports.
}

// Follow calls changed once the camera is listed, and then whenever apps start or stop streaming.
// It returns when the context or the keeper ends.
func (f *Feed) Follow(ctx context.Context, changed func(streaming bool)) error {
	defer context.AfterFunc(ctx, func() { _ = f.conn.Close() })()
	for in := new(inbox); ; {
		var r report
		fds, err := in.receive(f.conn, &r)
		if len(fds) == 2 {
			f.takeLoansFrom(fds[1])
			// While this copy of the keeper's connection is open, PipeWire keeps the node of a keeper that has crashed.
			// Its apps are cut off before the node goes, and so are not moved to another camera.
			defer func() {
				if ctx.Err() == nil {
					pipewire.CutOffReaders(ctx)
				}
				_ = unix.Close(fds[0])
			}()
		} else {
			closeAll(fds)
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, io.EOF), errors.Is(err, unix.ECONNRESET):
			return ErrKeeperGone
		case err != nil:
			f.mu.Lock()
			err = cmp.Or(f.err, err)
			f.mu.Unlock()
			return err
		case r.Error != "":
			return errors.New(r.Error)
		default:
			changed(r.Streaming)
		}
	}
}

func (f *Feed) takeLoansFrom(socket int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.buffers.close()
	f.buffers.socket = socket
}

// Close leaves the keeper to show its card, or to end if no app is linked to the camera.
func (f *Feed) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fail(net.ErrClosed)
}
