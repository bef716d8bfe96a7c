package vcam

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// The first look after a cue waits a little: inotify tells of an open before the
	// descriptor shows in /proc, and a program that only lists cameras is gone by then.
	firstLook = 20 * time.Millisecond
	// Mapping the buffers gives no cue, so known holders are looked at again, ever more slowly.
	slowestLook = time.Second
	// All processes are searched this often even without a cue, in case one was lost.
	searchEvery = 30 * time.Second
)

// holders follows the processes that have a device open. It sees those that this user may
// inspect, which leaves out other users'.
type holders struct {
	path     string
	known    map[string]string // from a folder in /proc to that process's name for the device
	searched time.Time
	delay    time.Duration
}

// cue makes the next look a search of all processes, and returns how long to wait for it.
func (h *holders) cue() time.Duration {
	h.searched, h.delay = time.Time{}, firstLook
	return h.delay
}

// look reports whether a holder has the device's buffers mapped, and when to look again.
func (h *holders) look() (streaming bool, next time.Duration) {
	if time.Since(h.searched) >= searchEvery {
		h.search()
	}
	for process, name := range h.known {
		mapped, alive := hasMapped(process, name)
		if !alive {
			// A child may have inherited the device, with no close to tell of it.
			h.searched = time.Time{}
		}
		streaming = streaming || mapped
	}
	if len(h.known) == 0 {
		return false, searchEvery
	}
	h.delay = min(h.delay*3/2, slowestLook)
	return streaming, h.delay
}

func hasMapped(process, name string) (mapped, alive bool) {
	maps, _ := os.ReadFile(process + "/maps")
	return bytes.Contains(maps, []byte(" "+name+"\n")), len(maps) > 0
}

func (h *holders) search() {
	h.known, h.searched = map[string]string{}, time.Now()
	device, err := os.Stat(h.path)
	if err != nil {
		return
	}
	for _, pid := range names("/proc") {
		if number, err := strconv.Atoi(pid); err != nil || number == os.Getpid() {
			continue
		}
		process := "/proc/" + pid
		for _, fd := range names(process + "/fd") {
			link := process + "/fd/" + fd
			// The name comes first, because stat on a dead network mount would hang.
			if name, _ := os.Readlink(link); strings.HasPrefix(name, filepath.Dir(h.path)+"/") {
				if info, err := os.Stat(link); err == nil && sameDevice(info, device) {
					h.known[process] = name
					break
				}
			}
		}
	}
}

// names lists a folder, or nothing if its process has ended or is someone else's.
func names(folder string) []string {
	dir, err := os.Open(folder)
	if err != nil {
		return nil
	}
	defer dir.Close()
	all, _ := dir.Readdirnames(0)
	return all
}

// sameDevice also knows a container's own node for the device.
func sameDevice(a, b os.FileInfo) bool {
	first, ok1 := a.Sys().(*syscall.Stat_t)
	second, ok2 := b.Sys().(*syscall.Stat_t)
	return os.SameFile(a, b) || ok1 && ok2 && a.Mode()&b.Mode()&os.ModeCharDevice != 0 && first.Rdev == second.Rdev
}
