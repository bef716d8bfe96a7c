package holders

import (
	"context"
	"encoding/binary"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// ReadWindow is how long after its last read(2) a program still counts as reading.
const ReadWindow = 1200 * time.Millisecond

// An Event says what has happened to the watched files. Events are never counted: inotify merges
// events that are alike, and drops them when its queue is full.
type Event struct {
	Opened bool     // or closed, or events were dropped
	Read   []string // the paths
}

// Events is a watch on some files.
type Events struct {
	inotify *os.File
	fd      int
	paths   map[uint32]string
}

// NewEvents returns a watch on nothing, which Forward or Close ends.
func NewEvents() (*Events, error) {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("inotify_init1", err)
	}
	return &Events{os.NewFile(uintptr(fd), "inotify"), fd, map[uint32]string{}}, nil
}

// Add watches a file that this user may read, or the files in a folder. It comes before Forward.
func (e *Events) Add(path string, reads bool) error {
	mask := uint32(unix.IN_OPEN | unix.IN_CLOSE)
	if reads {
		mask |= unix.IN_ACCESS
	}
	watch, err := unix.InotifyAddWatch(e.fd, path, mask)
	if err == nil {
		e.paths[uint32(watch)] = path
	}
	return os.NewSyscallError("inotify_add_watch", err)
}

// Close ends the watch.
func (e *Events) Close() error { return e.inotify.Close() }

// Forward sends the events until the context ends.
func (e *Events) Forward(ctx context.Context, events chan<- Event) {
	defer e.Close()
	defer context.AfterFunc(ctx, func() { _ = e.Close() })()
	buffer := make([]byte, 4096)
	for {
		n, err := e.inotify.Read(buffer)
		if err != nil {
			return
		}
		var invalidate Event
		// An event is four numbers: the watch, the mask, a cookie, and the length of a name that follows.
		for event := buffer[:n]; len(event) > 0; event = event[unix.SizeofInotifyEvent+binary.NativeEndian.Uint32(event[12:]):] {
			if binary.NativeEndian.Uint32(event[4:]) == unix.IN_ACCESS {
				invalidate.Read = append(invalidate.Read, e.paths[binary.NativeEndian.Uint32(event)])
			} else {
				invalidate.Opened = true
			}
		}
		select {
		case events <- invalidate:
		case <-ctx.Done():
			return
		}
	}
}
