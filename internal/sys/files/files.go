// Package files compares paths by the files that they lead to, adds files to a folder, and rewrites
// a file that other programs may be writing too.
package files

import (
	"fmt"
	"os"
	"slices"
	"syscall"
)

// Same reports whether two paths lead to one existing file, through any links.
func Same(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

// IsAnyOf reports whether a path leads to the same file as one of the others.
func IsAnyOf(path string, others []string) bool {
	return slices.ContainsFunc(others, func(other string) bool { return Same(path, other) })
}

// Version returns a text that changes when a file does.
func Version(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return path
	}
	return fmt.Sprint(path, " ", info.Size(), " ", info.ModTime())
}

// An ID is the same for all the paths that lead to one file.
type ID struct{ device, inode uint64 }

// Identify returns the ID of the file that a path leads to, if there is one.
func Identify(path string) (id ID, exists bool) {
	var info syscall.Stat_t
	if syscall.Stat(path, &info) != nil {
		return ID{}, false
	}
	return ID{uint64(info.Dev), info.Ino}, true //nolint:unconvert,nolintlint // only macOS needs the conversion
}
