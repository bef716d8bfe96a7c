package v4l2

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// A Node is a video device as sysfs shows it, which takes no opening of the device.
type Node struct {
	Number   int
	Path     string
	Name     string
	Loopback bool
	sysfs    string
}

// Nodes lists the video devices by number.
func Nodes() (nodes []Node) {
	class := sysroot.Path("/sys/class/video4linux")
	entries, _ := os.ReadDir(class) // absent until the first video driver loads
	for _, entry := range entries {
		number, err := strconv.Atoi(strings.TrimPrefix(entry.Name(), "video"))
		if err != nil {
			continue
		}
		n := Node{Number: number, Path: sysroot.Path("/dev/" + entry.Name()), sysfs: filepath.Join(class, entry.Name())}
		// Some ways of passing card_label to the module leave its quotes in the name.
		n.Name = strings.Trim(n.Attribute("name"), `"`)
		n.Loopback = n.Attribute("max_openers") != ""
		nodes = append(nodes, n)
	}
	slices.SortFunc(nodes, func(a, b Node) int { return a.Number - b.Number })
	return nodes
}

// Stamp returns a text that changes when a video device comes, goes or gets other permissions.
// It opens none.
func Stamp() string {
	var stamp strings.Builder
	entries, _ := os.ReadDir(sysroot.Path("/sys/class/video4linux"))
	for _, entry := range entries {
		var node unix.Stat_t
		_ = unix.Stat(sysroot.Path("/dev/"+entry.Name()), &node) // udev may not have got to it yet
		fmt.Fprintln(&stamp, entry.Name(), node.Ino, node.Ctim)
	}
	return stamp.String()
}

// Settling reports whether udev has devices left to see to.
func Settling() bool {
	_, err := os.Stat(sysroot.Path("/run/udev/queue"))
	return err == nil
}

// Attribute reads a file in the node's sysfs folder, and returns "" if there is none.
// The name may pass through links, as in "device/../idVendor".
func (n Node) Attribute(name string) string {
	text, _ := os.ReadFile(n.sysfs + "/" + name)
	return strings.TrimSpace(string(text))
}

// IsLoopbackNamed reports whether the node is a loopback device with a name, in any letter case.
func (n Node) IsLoopbackNamed(name string) bool { return n.Loopback && strings.EqualFold(n.Name, name) }

// Find returns the node that a path leads to, through any links.
func Find(path string) (Node, bool) {
	for _, n := range Nodes() {
		if files.Same(n.Path, path) {
			return n, true
		}
	}
	return Node{}, false
}

// FindLoopback returns the first loopback device with a name.
func FindLoopback(name string) (Node, bool) {
	for _, n := range Nodes() {
		if n.IsLoopbackNamed(name) {
			return n, true
		}
	}
	return Node{}, false
}
