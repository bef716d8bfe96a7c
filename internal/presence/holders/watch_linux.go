package holders

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"
)

// blindSearch is the time between searches where inotify is not to be had.
const blindSearch = 3 * time.Second

// Watch reports the processes that take frames from some cameras, and again after each change,
// until the context ends. It never opens one, so it cannot get in an app's way.
func Watch(ctx context.Context, paths []string, report func([]Holder)) {
	if len(paths) == 0 {
		report(nil)
		return
	}
	var tasks sync.WaitGroup
	defer tasks.Wait()
	cues := make(chan Event)
	var blind <-chan time.Time
	if watch, err := NewEvents(); err != nil {
		blind = time.Tick(blindSearch)
	} else {
		for _, path := range paths {
			// A camera that this user may not read, no app of theirs can open either.
			if err := watch.Add(path, true); err != nil && !errors.Is(err, fs.ErrPermission) {
				blind = time.Tick(blindSearch)
			}
		}
		tasks.Go(func() { watch.Forward(ctx, cues) })
	}

	set, lastRead := Set{Paths: paths, Exports: true}, map[string]time.Time{}
	scan, cued := time.NewTimer(set.Invalidate()), true
	defer scan.Stop()
	// A stream of cues must not put the look off for ever.
	cue := func() {
		if delay := set.Invalidate(); !cued {
			scan.Reset(delay)
			cued = true
		}
	}
	var last []Holder
	for first := true; ; {
		select {
		case <-ctx.Done():
			return
		case <-blind:
			cue()
		case c := <-cues:
			for _, path := range c.Read {
				c.Opened = c.Opened || time.Since(lastRead[path]) >= ReadWindow
				lastRead[path] = time.Now()
			}
			if c.Opened {
				cue()
			}
		case <-scan.C:
			all, delay := set.Scan()
			scan.Reset(delay)
			cued = false
			all = slices.DeleteFunc(all, func(h Holder) bool { return !h.Streaming && time.Since(lastRead[h.Path]) >= ReadWindow })
			if first || !slices.Equal(all, last) {
				first, last = false, all
				report(all)
			}
		}
	}
}
