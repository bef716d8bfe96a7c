package holders

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// rereadEvery bounds how long an unchanged size of a process stands in for reading its mappings.
const rereadEvery = 5 * time.Second

// A holding is a Holder, with what it takes to inspect it again.
type holding struct {
	Holder
	process string // its folder in /proc
	mapName string // its own name for the device
	size    string
	read    time.Time
}

// inspect brings Streaming up to date, and reports whether the process lives. A browser's mappings
// take milliseconds to read, so its size, which takes microseconds, says whether to.
func (h *holding) inspect(exports bool) (alive bool) {
	sizes, _ := os.ReadFile(h.process + "/statm")
	size, _, _ := strings.Cut(string(sizes), " ")
	if size == "" || size == "0" {
		return false
	} else if size != h.size || time.Since(h.read) >= rereadEvery {
		h.size, h.read = size, time.Now()
		maps, _ := os.ReadFile(h.process + "/maps")
		h.Streaming = bytes.Contains(maps, []byte(" "+h.mapName+"\n")) || exports && hasExportedBuffer(h.process)
	}
	return true
}

// hasExportedBuffer finds the buffers of a process that never maps the device, as GStreamer does not.
// The kernel names the module that has exported each.
func hasExportedBuffer(process string) bool {
	return slices.ContainsFunc(names(process+"/fd"), func(fd string) bool {
		if name, _ := os.Readlink(process + "/fd/" + fd); !strings.Contains(name, "dmabuf") {
			return false
		}
		info, _ := os.ReadFile(process + "/fdinfo/" + fd)
		return bytes.Contains(info, []byte("exp_name:\tvideobuf2"))
	})
}

// ProgramName returns the name of the program in a folder of /proc, or "" if it has ended.
func ProgramName(process string) string {
	comm, _ := os.ReadFile(process + "/comm")
	name := strings.TrimSuffix(string(comm), "\n")
	// The kernel cuts the name at 15 bytes, and calls a helper started as /proc/self/exe "exe".
	if program, err := os.Readlink(process + "/exe"); err == nil {
		if whole := filepath.Base(strings.TrimSuffix(program, " (deleted)")); name == "exe" || len(name) == 15 && strings.HasPrefix(whole, name) {
			name = whole
		}
	}
	return strings.ToValidUTF8(name, "\ufffd")
}
