package macos

import (
	"slices"
	"strings"
	"sync"
	"time"
)

// windDown is how long a camera may still count as running after it was closed.
const windDown = 3 * time.Second

// Claims are the cameras that this process has on. macOS says that a camera is running, but not for whom.
type Claims struct {
	mu     sync.Mutex
	open   map[string]int
	closed map[string]time.Time
}

// Own has the daemon's claims.
var Own Claims

// Claim marks a camera as on for this process, until release is called.
func (c *Claims) Claim(uid string) (release func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		c.open, c.closed = map[string]int{}, map[string]time.Time{}
	}
	c.open[uid]++
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.open[uid]--
		c.closed[uid] = time.Now()
	}
}

// Has reports whether this process may be why a camera is running.
func (c *Claims) Has(uid string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.open[uid] > 0 || time.Since(c.closed[uid]) < windDown
}

// A Recorder is a use of a microphone. Either name is empty where macOS does not tell it.
type Recorder struct{ App, Microphone string }

// listeners are parts of macOS that keep a microphone open all day, for Siri and for recognising sounds.
var listeners = []string{"corespeechd", "corespeechd_system", "historicalaudiod", "heard"}

// Recorders returns the uses of microphones.
//
// A device is "running somewhere" also if it only plays, as a headset does with music. So where macOS
// lists the processes that record, those decide, and the device only gives its name.
func Recorders(s System) (all []Recorder) {
	running := runningMicrophones(s)
	processes, err := s.Numbers(CoreAudio, SystemObject, ProcessList)
	if err != nil {
		for _, name := range running {
			all = append(all, Recorder{Microphone: name})
		}
		return all
	}
	microphone := ""
	if len(running) == 1 {
		microphone = running[0]
	}
	for _, process := range processes {
		if holds(s, CoreAudio, process, RunningInput) {
			pid, _ := number(s, CoreAudio, process, ProcessID)
			if app := appOf(s.Program(int(pid))); !slices.Contains(listeners, app) {
				all = append(all, Recorder{app, microphone})
			}
		}
	}
	return all
}

func runningMicrophones(s System) (names []string) {
	devices, _ := s.Numbers(CoreAudio, SystemObject, DeviceList)
	for _, device := range devices {
		if !holds(s, CoreAudio, device, RunningSomewhere) {
			continue
		} else if inputs, _ := s.Numbers(CoreAudio, device, InputStreams); len(inputs) > 0 {
			name, _ := s.Text(CoreAudio, device, Name)
			names = append(names, name)
		}
	}
	return names
}

// appOf names a program after the outermost bundle that it is in, since browsers record in a helper.
func appOf(program string) string {
	bundle, _, _ := strings.Cut(program, ".app/")
	return bundle[strings.LastIndex(bundle, "/")+1:]
}
