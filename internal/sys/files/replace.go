package files

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// Replace gives one of the program's own files a content, whole or not at all. It makes the folders above.
func Replace(path string, content []byte, mode fs.FileMode) error {
	return write(path, content, mode, os.Rename)
}

// Create is Replace for a private file that must be new. It fails with fs.ErrExist.
func Create(path string, content []byte) error { return write(path, content, 0o600, Place) }

func write(path string, content []byte, mode fs.FileMode, place func(from, to string) error) error {
	draft, err := writeBeside(path, content, func(file *os.File) { _ = file.Chmod(mode) })
	if err == nil {
		defer os.Remove(draft)
		err = place(draft, path)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	// A power cut could else undo the new name. Not every file system can do this.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// Remove removes a file that Replace has written, and every draft of it. It need not exist.
func Remove(path string) error {
	sweep(filepath.Dir(path), draftOf(path), 0)
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func draftOf(path string) string {
	name := filepath.Base(path)
	return "." + name[:min(len(name), 100)] + ".virtualcam-"
}

// writeBeside returns the path of a new hidden file, which is on the disk by then. Its errors leave that path out.
func writeBeside(path string, content []byte, prepare func(*os.File)) (string, error) {
	file, err := newDraft(filepath.Dir(path), draftOf(path), "")
	if err != nil {
		return "", fmt.Errorf("no file can be made in %s: %w", filepath.Dir(path), cause(err))
	}
	prepare(file)
	_, err = file.Write(content)
	if err = cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return "", errors.Join(cause(err), os.Remove(file.Name()))
	}
	return file.Name(), nil
}

// staleDraft is the age at which a draft is taken for one that a crash has left.
const staleDraft = time.Hour

// swept has the time of the last sweep for each folder and prefix, so that adding a file does not read a large folder each time.
var swept sync.Map

// newDraft also removes the drafts that a crash has left.
func newDraft(folder, prefix, suffix string) (*os.File, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	key := filepath.Join(folder, prefix)
	if last, found := swept.Load(key); !found || time.Since(last.(time.Time)) > staleDraft {
		swept.Store(key, time.Now())
		sweep(folder, prefix, staleDraft)
	}
	return os.CreateTemp(folder, prefix+"*"+suffix)
}

// sweep takes a file from the future for old too, since the clock may have been set back.
func sweep(folder, prefix string, age time.Duration) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		} else if info, err := entry.Info(); err == nil && time.Since(info.ModTime()).Abs() >= age {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

// cause returns an error without the path that it names.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
