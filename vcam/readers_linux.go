package vcam

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/v4l2"
)

// readWindow is how long after its last read(2) a program still counts as reading.
const readWindow = 1200 * time.Millisecond

// readers finds out whether anything takes frames from a loopback device. To have it open
// is not enough: programs that list cameras do that too.
//
// Most apps stream through mapped buffers. From 0.13 on the module reports those itself;
// before that they are looked up in /proc. Programs that call read(2) show in inotify.
type readers struct {
	device  v4l2.Device
	inotify *os.File
	holders *holders // nil while the module reports
	path    string
	// stirred has whether anything reads, each time that the readers may have changed.
	stirred chan bool
}

func watchReaders(device v4l2.Device, path string) (*readers, error) {
	r := &readers{device: device, path: path, stirred: make(chan bool, 1)}
	if device.Ioctl(v4l2.SubscribeEvent, &v4l2.EventSubscription{Type: v4l2.EventClientUsage, Flags: v4l2.EventSendInitial}) != nil {
		r.holders = &holders{path: path}
	}
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil, os.NewSyscallError("inotify_init1", err)
	}
	r.inotify = os.NewFile(uintptr(fd), "inotify")
	if _, err := unix.InotifyAddWatch(fd, path, unix.IN_OPEN|unix.IN_CLOSE|unix.IN_ACCESS); err != nil {
		return nil, errors.Join(os.NewSyscallError("inotify_add_watch", err), r.inotify.Close())
	}
	return r, nil
}

// run reports the state, changed or not, until the context ends.
func (r *readers) run(ctx context.Context, report func(reading bool)) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer r.inotify.Close()
	cues, usage := make(chan uint32), make(chan bool, 1)
	tasks.Go(func() { r.forwardCues(ctx, cues) })

	var look, readsEnd <-chan time.Time
	if r.holders != nil {
		look = time.After(r.holders.cue())
	} else {
		tasks.Go(func() { r.forwardUsage(ctx, usage) })
	}
	for streaming, cued, reading := false, true, false; ; {
		opened := false // or closed
		select {
		case <-ctx.Done():
			return
		case now, ok := <-usage:
			if streaming = now; !ok {
				usage, r.holders = nil, &holders{path: r.path}
				look = time.After(r.holders.cue())
			}
		case mask := <-cues:
			if mask&unix.IN_ACCESS != 0 {
				readsEnd = time.After(readWindow)
			}
			if opened = mask&^unix.IN_ACCESS != 0; opened && r.holders != nil {
				// A stream of cues must not put the look off for ever.
				if delay := r.holders.cue(); !cued {
					look, cued = time.After(delay), true
				}
			}
		case <-readsEnd:
			readsEnd = nil
		case <-look:
			var delay time.Duration
			streaming, delay = r.holders.look()
			look, cued = time.After(delay), false
		}
		before := reading
		reading = streaming || readsEnd != nil
		if report(reading); reading != before || reading && opened {
			announce(r.stirred, reading)
		}
	}
}

// forwardCues sends the kinds of inotify event that have happened. They are never counted:
// inotify merges events that are alike, and drops them when its queue is full.
func (r *readers) forwardCues(ctx context.Context, cues chan<- uint32) {
	buffer := make([]byte, 64*unix.SizeofInotifyEvent)
	for {
		n, err := r.inotify.Read(buffer)
		if err != nil {
			return
		}
		var mask uint32
		for at := 0; at < n; at += unix.SizeofInotifyEvent { // events on a file carry no name
			mask |= binary.NativeEndian.Uint32(buffer[at+4:])
		}
		select {
		case cues <- mask:
		case <-ctx.Done():
			return
		}
	}
}

// forwardUsage passes on the module's events, and closes the channel if they fail.
func (r *readers) forwardUsage(ctx context.Context, usage chan bool) {
	defer close(usage)
	for r.device.Wait(ctx, v4l2.EventReady, 0) == nil {
		var event v4l2.Event
		if err := r.device.Ioctl(v4l2.DQEvent, &event); err == nil && event.Type == v4l2.EventClientUsage {
			announce(usage, event.Data[0] > 0)
		} else if err != nil && !errors.Is(err, syscall.ENOENT) {
			return
		}
	}
}
