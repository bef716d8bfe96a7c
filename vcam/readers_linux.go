package vcam

import (
	"context"
	"errors"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/internal/presence/holders"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// readers finds out whether anything takes frames from a loopback device. To have it open
// is not enough: programs that list cameras do that too.
//
// Most apps stream through mapped buffers. From 0.13 on the module reports those itself;
// before that they are looked up in /proc. Programs that call read(2) show in inotify.
type readers struct {
	device  v4l2.Device
	events  *holders.Events
	holders *holders.Set // nil while the module reports
	path    string
	// changes has whether anything reads, each time that the readers may have changed.
	changes latest.Value[bool]
}

func watchReaders(device v4l2.Device, path string) (*readers, error) {
	r := &readers{device: device, path: path, changes: latest.New[bool]()}
	if device.Ioctl(v4l2.SubscribeEvent, &v4l2.EventSubscription{Type: v4l2.EventClientUsage, Flags: v4l2.EventSendInitial}) != nil {
		r.holders = &holders.Set{Paths: []string{path}}
	}
	var err error
	if r.events, err = holders.NewEvents(); err != nil {
		return nil, err
	} else if err := r.events.Add(path, true); err != nil {
		return nil, errors.Join(err, r.events.Close())
	}
	return r, nil
}

// run reports the state, changed or not, until the context ends.
func (r *readers) run(ctx context.Context, report func(reading bool)) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	events, usage := make(chan holders.Event), latest.New[bool]()
	tasks.Go(func() { r.events.Forward(ctx, events) })

	var scan, readsEnd <-chan time.Time
	if r.holders != nil {
		scan = time.After(r.holders.Invalidate())
	} else {
		tasks.Go(func() { r.forwardUsage(ctx, usage) })
	}
	for streaming, scanPending, reading := false, true, false; ; {
		opened := false // or closed
		select {
		case <-ctx.Done():
			return
		case now, ok := <-usage:
			streaming = now
			if !ok {
				usage, r.holders = nil, &holders.Set{Paths: []string{r.path}}
				scan = time.After(r.holders.Invalidate())
			}
		case event := <-events:
			if len(event.Read) > 0 {
				readsEnd = time.After(holders.ReadWindow)
			}
			opened = event.Opened
			if opened && r.holders != nil {
				// A stream of events must not put the scan off for ever.
				if delay := r.holders.Invalidate(); !scanPending {
					scan, scanPending = time.After(delay), true
				}
			}
		case <-readsEnd:
			readsEnd = nil
		case <-scan:
			all, delay := r.holders.Scan()
			streaming, scan, scanPending = slices.ContainsFunc(all, isStreaming), time.After(delay), false
		}
		before := reading
		reading = streaming || readsEnd != nil
		report(reading)
		if reading != before || reading && opened {
			r.changes.Put(reading)
		}
	}
}

// forwardUsage passes on the module's events, and closes the channel if they fail.
func (r *readers) forwardUsage(ctx context.Context, usage latest.Value[bool]) {
	defer close(usage)
	for r.device.Wait(ctx, v4l2.EventReady, 0) == nil {
		var event v4l2.Event
		if err := r.device.Ioctl(v4l2.DQEvent, &event); err == nil && event.Type == v4l2.EventClientUsage {
			usage.Put(event.Data[0] > 0)
		} else if err != nil && !errors.Is(err, syscall.ENOENT) {
			return
		}
	}
}
