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
	// itself a link and was pointed elsewhere, or no watches left to be had.
	recheck = 2 * time.Second
)

// Watch sends the settings as they are now, then again whenever the file's content changes,
// until the context ends.
//
// A file that goes missing or empty is a problem rather than a return to the defaults. It is
// most likely a save that failed, and the defaults would switch a disabled camera on.
func (l Loader) Watch(ctx context.Context, results chan<- Result) {
	l.watch(ctx, results, recheck)
}

func (l Loader) watch(ctx context.Context, results chan<- Result, recheck time.Duration) {
	var events <-chan fsnotify.Event
	var failures <-chan error
	notifier, err := fsnotify.NewWatcher()
	if err == nil {
		defer notifier.Close()
		events, failures = notifier.Events, notifier.Errors
	}
	var names []string
	seen, hadContent := "", false
	for due := time.After(0); ; {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			if slices.Contains(names, event.Name) {
				due = time.After(settle)
			}
			continue
		case <-failures: //nolint:errcheck // whatever it was, events may have been lost
			due = time.After(settle)
			continue
		case <-due:
			due = time.After(recheck)
		}
		// A pipe, as in --config <(…), can be read only once.
		if info, err := os.Stat(l.Path); seen != "" && err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue
		}
		if names = chain(l.Path); notifier != nil {
			follow(notifier, names)
		}
		data, err := l.read()
		if empty := len(bytes.TrimSpace(data)) == 0; !empty {
			hadContent = true
		} else if hadContent && err == nil {
			err = fmt.Errorf("the file is gone or empty; for the defaults, let it say only version = %d", Version)
		}
		if now := fmt.Sprint(names[len(names)-1], err, string(data)); now != seen {
			seen = now
			select {
			case results <- l.parse(data, err):
			case <-ctx.Done():
				return
			}
		}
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
		if names = append(names, path); !filepath.IsAbs(next) {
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
