package config

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// writerPause is how long a program that rewrites the file in place may pause before its save counts as over.
const writerPause = 2 * time.Second

// A revision is the settings file at one moment.
type revision struct {
	data []byte
	info fs.FileInfo // nil if there is no file, or if this is the copy from an earlier run
	// fresh says that its writer may only have been pausing. It is decided once, so that every check of it agrees.
	fresh bool
}

// newRevision describes the file at a path, which need not exist, just after data was read from it or written to it.
func newRevision(path string, data []byte) revision {
	info, _ := os.Stat(path)
	return revision{data: data, info: info, fresh: info != nil && time.Since(info.ModTime()).Abs() < writerPause}
}

func (r revision) regular() bool { return r.info != nil && r.info.Mode().IsRegular() }

// A shortfall is how a revision falls short of a good one.
type shortfall int

const (
	noShortfall shortfall = iota
	// lacksLastLine is what a save that is cut off can look like, but more often one in which that line was deleted.
	lacksLastLine
	// endsEarly stops in the middle of a line, or lacks several keys with the last among them.
	endsEarly
)

func (r revision) shortfall(good revision) shortfall {
	text, _ := decode(r.data)
	before, _ := decode(good.data)
	if rest, isPrefix := bytes.CutPrefix(before, text); isPrefix && lineStart(text, len(text)) < len(text) && lineEnd(rest, 0) > 0 {
		return endsEarly
	} else if _, problem := parseDocument(text); problem != nil {
		return noShortfall // it is refused for its mistake
	}
	missing, last := map[string]int{}, ""
	for _, e := range layOut(before) {
		if !e.header {
			last = keyText(e.path)
			missing[last]++
		}
	}
	for _, e := range layOut(text) {
		if !e.header {
			missing[keyText(e.path)]--
		}
	}
	lost := 0
	for _, count := range missing {
		lost += max(count, 0)
	}
	switch {
	case missing[last] <= 0:
		return noShortfall
	case lost == 1:
		return lacksLastLine
	default:
		return endsEarly
	}
}

// replaces reports whether it is another file than an earlier revision, which is how careful programs save.
func (r revision) replaces(earlier revision) bool {
	return r.info != nil && earlier.info != nil && !os.SameFile(r.info, earlier.info)
}

// The copy of the last good settings is a settings file itself, so that the user can put it back. Its first line
// has the version of its format, and says whose copy it is.
const lastGoodName = "last-good-config.toml"

func (l Loader) lastGoodPath() string { return filepath.Join(l.StateFolder, lastGoodName) }

func (l Loader) lastGoodHeader() []byte {
	return fmt.Appendf(nil, "# Virtual Cam's copy, version 1, of the last good settings in %q\n", l.Path)
}

// readLastGood returns nothing if there is no copy of this loader's file.
func (l Loader) readLastGood() []byte {
	if l.StateFolder == "" {
		return nil
	}
	data, _ := os.ReadFile(l.lastGoodPath())
	if text, ours := bytes.CutPrefix(data, l.lastGoodHeader()); ours {
		if _, problem := parseDocument(text); problem == nil {
			return text
		}
	}
	return nil
}

// keepLastGood removes the copy along with the file, since it may hold passwords. If the disk refuses, the
// older copy has to do.
func (l Loader) keepLastGood(r revision) {
	text, _ := decode(r.data)
	switch {
	case l.StateFolder == "", bytes.Equal(text, l.readLastGood()):
	case r.info == nil:
		_ = files.Remove(l.lastGoodPath())
	case r.regular() && !blank(text):
		_ = files.Replace(l.lastGoodPath(), append(l.lastGoodHeader(), text...), 0o600)
	}
}
