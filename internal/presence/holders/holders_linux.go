// Package holders finds the processes that have video devices open, and tells those that take
// frames from those that only list cameras. It sees the processes that this user may inspect,
// which leaves out other users'.
package holders

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// The first scan after an event waits a little: inotify tells of an open before the
	// descriptor shows in /proc, and a program that only lists cameras is gone by then.
	firstScanDelay = 20 * time.Millisecond
	// Mapping the buffers gives no event, so known holders are scanned again, ever more slowly:
	// down to startingScanInterval while one may be about to start, and otherwise to slowestScanInterval.
	startingScanInterval = 300 * time.Millisecond
	slowestScanInterval  = time.Second
	// All processes are searched this often even without an event, in case one was lost.
	searchEvery = 30 * time.Second
	// scanCostFactor stretches those waits to so many times the work, for a machine with many processes.
	scanCostFactor = 2000
)

// A Holder is another process that has a device open.
type Holder struct {
	Name string
	PID  int
	Path string // as in Set.Paths
	// Streaming means that it has the device's buffers.
	Streaming bool
}

// A Set follows the holders of some devices, which are in one folder.
type Set struct {
	Paths []string
	// Exports says that the devices can hand out their buffers as descriptors.
	Exports bool

	known      []*holding
	nextSearch time.Time
	delay      time.Duration
}

// Invalidate makes the next scan a search of all processes, and returns how long to wait for it.
func (s *Set) Invalidate() time.Duration {
	s.nextSearch, s.delay = time.Time{}, firstScanDelay
	return s.delay
}

// Scan returns the holders by name, and when to scan again.
func (s *Set) Scan() (all []Holder, next time.Duration) {
	if !time.Now().Before(s.nextSearch) {
		s.search()
	}
	if len(s.known) == 0 {
		return nil, time.Until(s.nextSearch)
	}
	began, awaiting := time.Now(), false
	for _, h := range s.known {
		if h.inspect(s.Exports) {
			all, awaiting = append(all, h.Holder), awaiting || !h.Streaming
		} else {
			// A child may have inherited the device, with no close to tell of it.
			s.nextSearch = time.Time{}
		}
	}
	slices.SortFunc(all, func(a, b Holder) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), a.PID-b.PID, strings.Compare(a.Path, b.Path))
	})
	s.delay = min(s.delay*3/2, slowestScanInterval)
	if awaiting {
		s.delay = min(s.delay, max(startingScanInterval, scanCostFactor*time.Since(began)))
	}
	return all, s.delay
}

func (s *Set) search() {
	began := time.Now()
	devices := map[string]os.FileInfo{}
	for _, path := range s.Paths {
		if info, err := os.Stat(path); err == nil {
			devices[path] = info
		}
	}
	s.known = nil
	for _, pid := range names("/proc") {
		if number, err := strconv.Atoi(pid); err == nil && number != os.Getpid() && len(devices) > 0 {
			s.searchProcess(number, devices)
		}
	}
	s.nextSearch = time.Now().Add(min(max(searchEvery, scanCostFactor*time.Since(began)), 10*searchEvery))
}

func (s *Set) searchProcess(pid int, devices map[string]os.FileInfo) {
	process, folder := "/proc/"+strconv.Itoa(pid), filepath.Dir(s.Paths[0])+"/"
	var held []string
	for _, fd := range names(process + "/fd") {
		link := process + "/fd/" + fd
		// The name comes first, because stat on a dead network mount would hang.
		name, _ := os.Readlink(link)
		if !strings.HasPrefix(name, folder) {
			continue
		}
		info, err := os.Stat(link)
		for path, device := range devices {
			if err == nil && sameDevice(info, device) && !slices.Contains(held, path) {
				held = append(held, path)
				s.known = append(s.known, &holding{Holder: Holder{Name: ProgramName(process), PID: pid, Path: path}, process: process, mapName: name})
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
