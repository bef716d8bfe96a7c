package config

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// A Store is the settings of a running program: it follows the file, and writes changes into it.
// It is safe for concurrent use.
//
// A file that goes missing or empty is a problem rather than a return to the defaults. It is
// most likely a save that failed.
type Store struct {
	path     string
	waiters  chan waiter
	changing chan struct{} // full during a change

	mu       sync.Mutex // never held over the disk
	loader   Loader
	good     revision // the last that had no mistake
	seen     []byte   // the last content of this run that was not empty
	written  []byte   // what the last change has made of it
	loadOnce sync.Once
}

var (
	errEmptied      = fmt.Errorf("the file is gone or empty; to use the defaults, leave only this line in it: version = %d", Version)
	errBeingWritten = errors.New("another program is writing it, and has not finished")
)

// NewStore returns a store. It reads nothing yet.
func NewStore(loader Loader) *Store {
	return &Store{path: loader.Path, loader: loader, waiters: make(chan waiter), changing: make(chan struct{}, 1)}
}

// Path returns the file's path.
func (s *Store) Path() string { return s.path }

// Loader returns the loader, without the flags that changes have since replaced.
func (s *Store) Loader() Loader {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.loader
}

// Load reads and checks the settings.
func (s *Store) Load() Result {
	now, err := s.read()
	return s.parse(s.Loader(), now, err)
}

func blank(data []byte) bool { return len(bytes.TrimSpace(data)) == 0 }

// memory returns what the store knows of earlier revisions. The last good one may be from an earlier run.
func (s *Store) memory() (good revision, seen, written []byte) {
	s.loadOnce.Do(func() {
		data := s.Loader().readLastGood()
		s.mu.Lock()
		defer s.mu.Unlock()
		s.good.data = data
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.good, s.seen, s.written
}

// emptied reports whether a revision has lost settings that were there. To delete the file between two runs is to start afresh.
func (s *Store) emptied(now revision) bool {
	good, seen, _ := s.memory()
	return blank(now.data) && (!blank(seen) || now.info != nil && !blank(good.data))
}

func (s *Store) read() (now revision, err error) {
	_, seen, _ := s.memory()
	now = newRevision(s.path, nil)
	// A pipe, as in --config <(…), can be read only once.
	if now.info != nil && !now.regular() && !now.info.IsDir() && seen != nil {
		now.data = seen
		return now, nil
	}
	loader := s.Loader()
	if now.data, err = loader.read(); err != nil {
		return now, err
	}
	now = newRevision(s.path, now.data) // again, so that its time is no older than what was read
	if s.emptied(now) {
		if loader.readLastGood() != nil {
			return now, fmt.Errorf("%w\nAny change in the tray or the dashboard puts your last good settings back. They are in %s", errEmptied, loader.lastGoodPath())
		}
		return now, errEmptied
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen = append([]byte{}, now.data...)
	return now, nil
}

// parse also compares a revision with the last good one.
func (s *Store) parse(loader Loader, now revision, readErr error) Result {
	r := loader.parse(now.data, readErr)
	loader.noteChanges(&r)
	good, _, written := s.memory()
	switch {
	case r.Err() != nil && good.data != nil:
		r.Settings.Hooks = loader.parse(good.data, nil).Settings.Hooks // so that a light which was left on is switched off
	case blank(now.data):
		r.Partial = now.info != nil
	case good.data == nil, bytes.Equal(now.data, written), bytes.Equal(now.data, good.data):
	default:
		// Nobody was there to see what happened between two runs, so then any shortfall counts.
		short := now.shortfall(good)
		r.Partial = short == endsEarly || short == lacksLastLine && good.info == nil
		r.compareSwitches(loader.parse(good.data, nil))
	}
	return r
}

// accept notes a revision that has no mistake.
func (s *Store) accept(now revision) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.good = now
}

// unfinished reports whether another program is, or may be, in the middle of saving a revision.
func (s *Store) unfinished(now revision) bool {
	good, _, written := s.memory()
	if !now.regular() || bytes.Equal(now.data, written) || bytes.Equal(now.data, good.data) {
		return false
	} else if now.fresh && !now.replaces(good) && now.shortfall(good) != noShortfall {
		return true
	}
	// With nothing better to go on, a file that some program merely holds open is taken as it is.
	return (good.data != nil || now.fresh) && !files.AtRest(s.path, now.data)
}

// Change writes what edit does to a draft into the file, whole or not at all. It refuses a change
// that would leave a mistake in the file. If someone else saves the file meanwhile, edit is called
// again on what they wrote. The error is a Refusal if the change itself is at fault.
func (s *Store) Change(ctx context.Context, edit func(*Draft) error) error {
	select {
	case s.changing <- struct{}{}:
		defer func() { <-s.changing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	var d *Draft
	target, err := s.target()
	// Some editors move the file away for a moment as they save.
	for tries := 0; err != nil && tries < 3; tries++ {
		time.Sleep(settle)
		target, err = s.target()
	}
	var content []byte
	if err == nil {
		err = files.Update(ctx, target, func(old []byte) (_ []byte, err error) {
			if d, err = s.draft(old); err != nil {
				return nil, err
			} else if err = edit(d); err != nil {
				return nil, err
			}
			content, err = d.finish()
			s.mu.Lock()
			defer s.mu.Unlock()
			s.written = content
			return content, err
		})
	}
	switch {
	case errors.As(err, new(Refusal)), errors.As(err, new(Problem)):
		return err
	case err != nil:
		return fmt.Errorf("cannot save %s: %w", s.path, err)
	}
	s.mu.Lock()
	s.loader = d.loader
	s.mu.Unlock()
	d.loader.keepLastGood(newRevision(s.path, content))
	if err := d.loader.saveOverwritten(d.overwritten); err != nil {
		return fmt.Errorf("the change is saved, but the profile cannot be reverted: %w", err)
	}
	return nil
}

// draft begins with what the file holds. A file that has been left empty gets its last good settings back.
func (s *Store) draft(data []byte) (*Draft, error) {
	now := newRevision(s.path, data)
	switch good, _, _ := s.memory(); {
	case s.emptied(now) && (now.info == nil || now.fresh || blank(good.data)):
		return nil, emptied{}
	case s.emptied(now):
		data = good.data
	case s.unfinished(now):
		return nil, files.ErrBusy
	}
	return newDraft(s.Loader(), data)
}

// target returns the file to replace, so that a link to it stays a link.
func (s *Store) target() (string, error) {
	switch info, err := stat(s.path); {
	case errors.Is(err, fs.ErrNotExist):
		return s.path, nil
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", errors.New("it is not a regular file")
	case info.Size() > maxFile:
		return "", errTooLarge
	}
	names := chain(s.path)
	return names[len(names)-1], nil
}

// emptied is errEmptied, but worth waiting out: an editor may be between two steps of a save.
type emptied struct{}

func (emptied) Error() string { return errEmptied.Error() }
func (emptied) Unwrap() error { return files.ErrBusy }
