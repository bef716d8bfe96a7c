// Package library keeps the user's recordings, added files and stills. They are plain files in three
// private folders, with no stored index that could be lost or fall out of step.
package library

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

// MaxBytes is the limit on the size of a file that is added.
const MaxBytes = 8 << 30

// Why the library refuses.
var (
	ErrTooLarge = fmt.Errorf("%w of %d GiB for the library; `virtualcam play` plays a file of any size where it is", files.ErrTooLarge, MaxBytes>>30)
	ErrNoRoom   = errors.New("the disk does not have enough space for it")
	ErrNotFound = errors.New("the library has no such item")
)

// A Kind is where an item came from.
type Kind string

// The kinds. Each has a folder of its name, with an s.
const (
	Recording Kind = "recording"
	Added     Kind = "file"
	Still     Kind = "still"
)

// Kinds has them all.
var Kinds = []Kind{Recording, Added, Still}

// An Item is one file.
type Item struct {
	ID      string // It changes with the name.
	Kind    Kind   // recording, file or still.
	Name    string
	File    string // Its path, which can be played.
	Bytes   int64
	Time    time.Time // When it was made or added.
	Loop    bool      // It is meant to be played again and again: it was made as a loop, or has or had (loop) in its name.
	Details *Details  // What is known of a still.
}

// Place returns the folder of the user's library.
func Place() string { return filepath.Join(platform.DataDir(), "library") }

// A Library is safe for concurrent use.
type Library struct {
	folder  string
	changed func()

	index files.Index[location]
	loops loops
	cache sync.Map // a known for each still's path

	mu     sync.Mutex // makes each change to the stills one step
	stills inventory
}

// New returns the library in a folder, which need not exist yet. It calls changed after each change that it makes.
func New(folder string, changed func()) *Library {
	return &Library{folder: folder, changed: changed, loops: loops{path: filepath.Join(folder, loopsName)}}
}

type location struct {
	kind Kind
	name string
}

// Folder returns where the items of a kind are.
func (l *Library) Folder(kind Kind) string { return filepath.Join(l.folder, string(kind)+"s") }

func idOf(kind Kind, name string) string {
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(string(kind)+"/"+name)))
}

// Item describes the file of a kind at a path.
func (l *Library) Item(kind Kind, path string) (Item, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return Item{}, ErrNotFound
	}
	item := Item{ID: idOf(kind, info.Name()), Kind: kind, Name: info.Name(), File: path, Bytes: info.Size(), Time: info.ModTime()}
	if kind == Still {
		item.Details = l.detailsOf(item)
		if item.Details != nil {
			item.Time = item.Details.Time
		}
	}
	item.Loop = kind != Still && (strings.Contains(item.Name, LoopLabel) || l.loops.has(item))
	return item, nil
}

func (l *Library) names(kind Kind) (names []string) {
	entries, _ := os.ReadDir(l.Folder(kind)) // absent until it has its first
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names
}

// List returns the items of some kinds, newest first.
func (l *Library) List(kinds ...Kind) []Item {
	items := []Item{}
	for _, kind := range kinds {
		for _, name := range l.names(kind) {
			if item, err := l.Item(kind, filepath.Join(l.Folder(kind), name)); err == nil && item.Bytes > 0 {
				items = append(items, item)
			}
		}
	}
	slices.SortFunc(items, newestFirst)
	return items
}

func newestFirst(a, b Item) int { return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(a.Name, b.Name)) }

// Find returns the item with an id, so that no request can name a file of its own choosing.
func (l *Library) Find(id string) (Item, error) {
	at, found := l.index.Find(id, func() map[string]location {
		all := map[string]location{}
		for _, kind := range Kinds {
			for _, name := range l.names(kind) {
				all[idOf(kind, name)] = location{kind, name}
			}
		}
		return all
	})
	if !found {
		return Item{}, ErrNotFound
	}
	return l.Item(at.kind, filepath.Join(l.Folder(at.kind), at.name))
}

// Add copies a file in, if check finds nothing wrong with it. Its size is -1 if that is not known yet.
func (l *Library) Add(name string, size int64, content io.Reader, check func(path string) error) (Item, error) {
	if size > MaxBytes {
		return Item{}, ErrTooLarge
	} else if err := l.room(size); err != nil {
		return Item{}, err
	}
	path, err := files.Receive(l.Folder(Added), name, content, MaxBytes, check)
	if errors.Is(err, files.ErrTooLarge) {
		return Item{}, ErrTooLarge
	} else if err != nil {
		return Item{}, err
	}
	defer l.changed()
	return l.Item(Added, path)
}

func (l *Library) room(size int64) error {
	var disk syscall.Statfs_t
	if err := os.MkdirAll(l.folder, 0o700); err != nil {
		return err
	} else if syscall.Statfs(l.folder, &disk) == nil && disk.Blocks > 0 && uint64(max(size, 0)) > disk.Bavail*uint64(disk.Bsize) {
		return ErrNoRoom
	}
	return nil
}

// Begin makes an empty file for a recording. It has its final name from the start, so that it is
// there after a crash. Whoever writes it tells of the change, once it is complete.
func (l *Library) Begin(now time.Time) (string, error) {
	return files.Receive(l.Folder(Recording), now.Format("Recording 2006-01-02 15.04.05")+".mp4", strings.NewReader(""), 0, nil)
}

// AddLoop adds the loop that write makes of an item, at the path that it is given.
func (l *Library) AddLoop(from Item, write func(path string) error) (Item, error) {
	stem, _ := files.SafeName(from.Name)
	name := stem + " " + LoopLabel + ".mp4"
	draft, err := files.Draft(l.Folder(Recording), name)
	if err != nil {
		return Item{}, err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := write(draft.Name()); err != nil {
		return Item{}, err
	} else if err := draft.Sync(); err != nil {
		return Item{}, err
	}
	if err := l.loops.add(draft.Name()); err != nil {
		return Item{}, err
	}
	path, err := files.Publish(draft.Name(), name)
	if err != nil {
		return Item{}, err
	}
	defer l.changed()
	return l.Item(Recording, path)
}

// Rename keeps the extension, and replaces no other item. A loop stays one.
func (l *Library) Rename(item Item, name string) (Item, error) {
	_, extension := files.SafeName(item.Name)
	name = strings.TrimSpace(name)
	if strings.HasSuffix(strings.ToLower(name), strings.ToLower(extension)) {
		name = name[:len(name)-len(extension)]
	}
	if stem, _ := files.SafeName(name + ".x"); stem != name {
		return Item{}, errors.New("a name is one line of 1 to 200 bytes, with no slash and no dot at its start")
	}
	path := filepath.Join(filepath.Dir(item.File), name+extension)
	if path == item.File {
		return item, nil
	} else if item.Loop {
		if err := l.loops.add(item.File); err != nil {
			return Item{}, err
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	defer l.keepingInventory()()
	if err := files.Place(item.File, path); errors.Is(err, fs.ErrExist) {
		return Item{}, fmt.Errorf("“%s” already exists", name+extension)
	} else if err != nil {
		return Item{}, err
	}
	defer l.changed()
	l.forget(item)
	return l.noteNew(item.Kind, path)
}

// Delete removes items for good.
func (l *Library) Delete(items ...Item) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	defer l.changed()
	defer l.keepingInventory()()
	if len(items) > 1 {
		l.stills = inventory{} // to read the rest again is quicker than to take many out
	}
	return l.remove(items)
}

func (l *Library) remove(items []Item) error {
	for _, item := range items {
		if err := os.Remove(item.File); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		l.forget(item)
	}
	return nil
}

// noteNew and forget keep what is in memory in step with a change. They are called under the lock.
func (l *Library) noteNew(kind Kind, path string) (Item, error) {
	item, err := l.Item(kind, path)
	if err == nil {
		l.index.Add(item.ID, location{kind, item.Name})
		l.stills.add(item)
	}
	return item, err
}

func (l *Library) forget(item Item) {
	l.cache.Delete(item.File)
	l.index.Remove(item.ID)
	l.stills.remove(item)
}
