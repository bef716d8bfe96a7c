package files

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// retryLimit is how long Update tries for, on a file that others keep writing.
const retryLimit = 3 * time.Second

// ErrBusy means that another program is writing the file.
var ErrBusy = errors.New("another program is writing it")

// Update replaces a file's content with what change makes of it, all at once, and without losing
// what another program writes meanwhile. It is no use to ask an editor for a lock, so it looks
// whether the file is still as it was read, and begins again if not: change may be called many
// times, and may return ErrBusy to be called again.
//
// The path must not be a link. The file keeps its mode and owner. One that does not exist reads
// as empty, and is made for its user alone.
func Update(ctx context.Context, path string, change func(old []byte) ([]byte, error)) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	for deadline := time.Now().Add(retryLimit); ; {
		err := tryUpdate(path, change)
		if !errors.Is(err, ErrBusy) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Millisecond + rand.N(20*time.Millisecond)):
		}
	}
}

func tryUpdate(path string, change func([]byte) ([]byte, error)) error {
	// Callers of Update take turns by a lock on the folder, where the file system has one.
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	if errors.Is(unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return ErrBusy
	}
	// Closing alone would leave the lock to a child that is between fork and exec.
	defer func() { _ = unix.Flock(int(folder.Fd()), unix.LOCK_UN) }()

	info, err := os.Lstat(path)
	var old []byte
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	default:
		if old, err = os.ReadFile(path); errors.Is(err, fs.ErrNotExist) {
			return ErrBusy
		} else if err != nil {
			return err
		}
	}
	content, err := change(old)
	switch {
	case err != nil && !AtRest(path, old):
		return ErrBusy // the fault was found in half of a save
	case err != nil, bytes.Equal(content, old):
		return err
	case info != nil && (info.Mode()&0o200 == 0 || unix.Access(path, unix.W_OK) != nil):
		return errors.New("it is read-only")
	}
	fresh, err := writeBeside(path, content, func(file *os.File) { inherit(file, info) })
	if err != nil {
		return err
	}
	defer os.Remove(fresh)
	if info == nil {
		err = Place(fresh, path)
	} else {
		err = swapIn(fresh, path, old)
	}
	if errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
		return ErrBusy
	}
	_ = folder.Sync() // not every file system can, and the content is safe either way
	return err
}

func holds(file io.Reader, content []byte) bool {
	now, err := io.ReadAll(io.LimitReader(file, int64(len(content))+1))
	return err == nil && bytes.Equal(now, content)
}

// AtRest reports whether a file has a content, and no program has it open for writing.
func AtRest(path string, content []byte) bool {
	file, err := os.Open(path)
	if err != nil {
		return len(content) == 0
	}
	defer file.Close()
	l, err := takeLease(file)
	defer l.release()
	return err == nil && holds(file, content)
}

// inherit gives a file the mode and owner of another, if not nil.
func inherit(file *os.File, like fs.FileInfo) {
	if like == nil {
		return
	} else if stat, ok := like.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(int(stat.Uid), int(stat.Gid)) // only root may give a file away
	}
	_ = file.Chmod(like.Mode().Perm()) // some file systems have no modes
}

// swapIn puts the fresh file at the path, if what is there still has the old content.
func swapIn(fresh, path string, old []byte) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	l, err := takeLease(file)
	defer l.release()
	if err != nil {
		return err
	}
	theirs, err := file.Stat()
	if err != nil {
		return err
	}
	ours, err := os.Lstat(fresh)
	if err != nil {
		return err
	}
	if !holds(file, old) || !isFile(path, theirs) || l.broken() {
		return ErrBusy
	}
	if err := exchange(fresh, path); errors.Is(err, errors.ErrUnsupported) {
		return os.Rename(fresh, path)
	} else if err != nil {
		return err
	}
	if isFile(fresh, theirs) && !l.broken() {
		return nil
	}
	// Another program came between the check and the exchange, so its file goes back. If it has
	// saved once more by then, that newer file comes out instead of ours, and goes back in turn.
	for expected := ours; ; {
		returning, err := os.Lstat(fresh)
		if err == nil {
			err = exchange(fresh, path)
		}
		if err != nil {
			return err
		} else if isFile(fresh, expected) {
			return ErrBusy
		}
		expected = returning
	}
}

func isFile(path string, info fs.FileInfo) bool {
	now, err := os.Lstat(path)
	return err == nil && os.SameFile(now, info)
}

// Place renames a file, but fails with fs.ErrExist rather than replace another.
func Place(from, to string) error {
	if err := renameNew(from, to); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}
