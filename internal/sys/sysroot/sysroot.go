// Package sysroot says where the system's own files are, so that tests can put them elsewhere.
package sysroot

import (
	"os"
	"path/filepath"
	"strings"
)

// Root is the folder that holds /dev, /sys and /etc.
var Root = "/"

// Path places an absolute path under Root.
func Path(path string) string { return filepath.Join(Root, path) }

// Shipped returns what a package has put under /usr/lib for a file of /etc, which that file would override.
func Shipped(path string) ([]byte, error) {
	return os.ReadFile(Path("/usr/lib" + strings.TrimPrefix(path, "/etc")))
}
