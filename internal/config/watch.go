package config

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// settle lets an editor finish the steps of one save.
	settle = 50 * time.Millisecond
	// recheck catches what the system does not announce: a network mount, a folder that is
	// itself a link and was pointed elsewhere, or no watches left to be had. It alone finds a change
	// to the administrator's file.
	recheck = 2 * time.Second
)

// Watch sends the settings as they are now, then again whenever they change, until the context
// ends. It is called at most once.
func (s *Store) Watch(ctx context.Context, results chan<- Result) {
	s.watch(ctx, results, recheck)
}

// A waiter is told when Watch has nothing more to send.
type waiter struct {
	hurry bool
	done  chan struct{}
}

// CatchUp returns once what Watch knows to have changed has been received. With hurry it reads
// the file at once, which is right after Change, but could meet an editor halfway through a save.
func (s *Store) CatchUp(ctx context.Context, hurry bool) error {
	w := waiter{hurry, make(chan struct{})}
	select {
	case s.waiters <- w:
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-w.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) watch(ctx context.Context, results chan<- Result, recheck time.Duration) {
	var events <-chan fsnotify.Event
	var failures <-chan error
	notifier, err := fsnotify.NewWatcher()
	if err == nil {
		defer notifier.Close()
		events, failures = notifier.Events, notifier.Errors
	}
	var names []string
	var waiting []waiter
	seen, changed, unfinished := "", true, false
	for due := time.After(0); ; {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			if slices.Contains(names, event.Name) {
				due, changed = time.After(settle), true
			}
			continue
		case <-failures: //nolint:errcheck // whatever it was, events may have been lost
			due, changed = time.After(settle), true
			continue
		case w := <-s.waiters:
			if !w.hurry && !changed {
				close(w.done)
				continue
			}
			waiting = append(waiting, w)
			if !w.hurry {
				continue
			}
		case <-due:
			due, changed = time.After(recheck), false
		}
		names = chain(s.Path())
		if notifier != nil {
			follow(notifier, names)
		}
		now, err := s.read()
		wasUnfinished := unfinished
		unfinished = err == nil && s.unfinished(now)
		if unfinished && (now.fresh || !wasUnfinished) {
			// The system does not announce that a writer has closed the file. Waiters stay for one more read.
			due, changed = time.After(settle), !wasUnfinished
			if changed {
				continue
			}
		} else {
			if unfinished {
				err = errBeingWritten
			}
			loader := s.Loader()
			if stamp := stampOf(loader, now, err, names[len(names)-1]); stamp != seen {
				seen = stamp
				if !s.announce(ctx, results, s.parse(loader, now, err), now) {
					return
				}
			} else if err == nil {
				s.noteSameContent(now)
			}
		}
		for _, w := range waiting {
			close(w.done)
		}
		waiting = nil
	}
}

// stampOf returns a text that differs whenever the settings may.
func stampOf(loader Loader, now revision, readErr error, target string) string {
	admin, adminErr := loader.readAdmin()
	stamp := fmt.Sprint(loader.Overrides, loader.profileWinsSource, adminErr, string(admin), readErr, string(now.data), string(loader.overwrittenText()))
	if len(now.data) > 0 {
		stamp += target // relative paths are taken from beside it
	}
	return stamp
}

// announce sends a result, and reports false if the context ends first. The copy is written last, so that a slow
// disk delays no change.
func (s *Store) announce(ctx context.Context, results chan<- Result, r Result, now revision) bool {
	select {
	case results <- r:
	case <-ctx.Done():
		return false
	}
	if r.Err() == nil {
		s.accept(now)
		s.Loader().keepLastGood(now)
	}
	return true
}

// noteSameContent follows a good file that has been replaced by an equal one.
func (s *Store) noteSameContent(now revision) {
	if good, _, _ := s.memory(); bytes.Equal(good.data, now.data) {
		s.accept(now)
	}
}

// chain returns the names whose change changes the file: each link on the way to it, then
// the file, or else the first of its folders that does not exist.
func chain(path string) (names []string) {
	const maxLinks = 40
	path, _ = filepath.Abs(path)
	for range maxLinks {
		folder, err := filepath.EvalSymlinks(filepath.Dir(path))
		if err != nil {
			path = filepath.Dir(path)
			continue
		}
		path = filepath.Join(folder, filepath.Base(path))
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		names = append(names, path)
		if !filepath.IsAbs(next) {
			next = filepath.Join(folder, next)
		}
		path = next
	}
	return append(names, path)
}

// follow watches the folders rather than the files, which editors replace.
func follow(notifier *fsnotify.Watcher, names []string) {
	var folders []string
	for _, name := range names {
		folders = append(folders, filepath.Dir(name))
		_ = notifier.Add(filepath.Dir(name)) // recheck covers a folder that cannot be watched
	}
	for _, folder := range notifier.WatchList() {
		if !slices.Contains(folders, folder) {
			_ = notifier.Remove(folder)
		}
	}
}
