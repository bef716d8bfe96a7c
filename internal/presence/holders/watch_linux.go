package holders

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"
)

// searchWithoutInotify is the time between searches where inotify is not to be had.
const searchWithoutInotify = 3 * time.Second

// Watch reports the processes that take frames from some cameras, and again after each change,
// until the context ends. It never opens one, so it cannot get in an app's way.
func Watch(ctx context.Context, paths []string, report func([]Holder)) {
	if len(paths) == 0 {
		report(nil)
		return
	}
	var tasks sync.WaitGroup
	defer tasks.Wait()
	events := make(chan Event)
	var withoutInotify <-chan time.Time
	if watch, err := NewEvents(); err != nil {
		withoutInotify = time.Tick(searchWithoutInotify)
	} else {
		for _, path := range paths {
			// A camera that this user may not read, no app of theirs can open either.
			if err := watch.Add(path, true); err != nil && !errors.Is(err, fs.ErrPermission) {
				withoutInotify = time.Tick(searchWithoutInotify)
			}
		}
		tasks.Go(func() { watch.Forward(ctx, events) })
	}

	set, lastRead := Set{Paths: paths, Exports: true}, map[string]time.Time{}
	scan, scanPending := time.NewTimer(set.Invalidate()), true
	defer scan.Stop()
	// A stream of events must not put the scan off for ever.
	invalidate := func() {
		if delay := set.Invalidate(); !scanPending {
			scan.Reset(delay)
			scanPending = true
		}
	}
	var last []Holder
	for first := true; ; {
		select {
		case <-ctx.Done():
			return
		case <-withoutInotify:
			invalidate()
		case c := <-events:
			for _, path := range c.Read {
				c.Opened = c.Opened || time.Since(lastRead[path]) >= ReadWindow
				lastRead[path] = time.Now()
			}
			if c.Opened {
				invalidate()
			}
		case <-scan.C:
			all, delay := set.Scan()
			scan.Reset(delay)
			scanPending = false
			all = slices.DeleteFunc(all, func(h Holder) bool { return !h.Streaming && time.Since(lastRead[h.Path]) >= ReadWindow })
			if first || !slices.Equal(all, last) {
				first, last = false, all
				report(all)
			}
		}
	}
}
