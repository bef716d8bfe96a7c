package config

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/files"
)

// A Store is the settings of a running program: it follows the file, and writes changes into it.
// It is safe for concurrent use.
//
// A file that goes missing or empty is a problem rather than a return to the defaults. It is
// most likely a save that failed, and the defaults would switch a disabled camera on.
type Store struct {
	path    string
	waiters chan waiter

	mu      sync.Mutex
	loader  Loader
	content []byte // the last that was not empty
}

var errEmptied = fmt.Errorf("the file is gone or empty; for the defaults, let it say only version = %d", Version)

// NewStore returns a store. It reads nothing yet.
func NewStore(loader Loader) *Store {
	return &Store{path: loader.Path, loader: loader, waiters: make(chan waiter)}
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
	loader, data, err := s.read()
	return loader.parse(data, err)
}

func blank(data []byte) bool { return len(bytes.TrimSpace(data)) == 0 }

func (s *Store) read() (Loader, []byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A pipe, as in --config <(…), can be read only once.
	if info, err := os.Stat(s.path); err == nil && !info.Mode().IsRegular() && !info.IsDir() && s.content != nil {
		return s.loader, s.content, nil
	}
	data, err := s.loader.read()
	if err == nil && blank(data) && !blank(s.content) {
		err = errEmptied
	} else if err == nil {
		s.content = append([]byte{}, data...)
	}
	return s.loader, data, err
}

// Change writes what edit does to a draft into the file, whole or not at all. It refuses a change
// that would leave a mistake in the file. If someone else saves the file meanwhile, edit is called
// again on what they wrote. The error is a Refusal if the change itself is at fault.
func (s *Store) Change(ctx context.Context, edit func(*Draft) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var d *Draft
	target, err := s.target()
	// Some editors move the file away for a moment as they save.
	for tries := 0; err != nil && tries < 3; tries++ {
		time.Sleep(settle)
		target, err = s.target()
	}
	if err == nil {
		err = files.Update(ctx, target, func(old []byte) (content []byte, err error) {
			if blank(old) && !blank(s.content) {
				return nil, emptied{}
			}
			if d, err = newDraft(s.loader, old); err == nil {
				err = edit(d)
			}
			if err != nil {
				return nil, err
			}
			return d.finish()
		})
	}
	switch {
	case err == nil:
		s.loader = d.loader
		return nil
	case errors.As(err, new(Refusal)), errors.As(err, new(Problem)):
		return err
	default:
		return fmt.Errorf("cannot save %s: %w", s.path, err)
	}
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
