// Package report writes what a bug report needs, and leaves out what its writer may not want to publish.
//
// Each part takes only the fields that it names, so a field that is added elsewhere stays out until it is added here.
package report

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/media/scenes"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// Facts are what a report is made of.
type Facts struct {
	Version  string
	Checks   []doctor.Check
	Settings api.Settings
	Hooks    []api.Hook
	Cameras  []devices.Camera
	// Daemon is nil if none answers.
	Daemon *Daemon
}

// A Daemon is what a running one has said.
type Daemon struct {
	Version string
	State   api.State
	Stats   api.Stats
	Log     api.Log
}

// Text returns the report.
func Text(f Facts) string {
	var text strings.Builder
	line := func(format string, values ...any) { fmt.Fprintf(&text, format+"\n", values...) }
	line("Virtual Cam's report, format 1. It has no pictures, passwords, tokens or URLs.\nIt does name devices, apps and files, so read it before you send it.")
	line("\n## Machine\nvirtualcam %s, %s, %s/%s, %d processors, AVX2 %v\n%s", f.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), cpu.X86.HasAVX2, system())
	line("\n## Checks")
	for _, c := range f.Checks {
		if c.Name == "settings" && c.Status != doctor.OK {
			c.Detail = brokenSettings
		}
		line("%s %s: %s", c.Status, c.Name, c.Detail)
	}
	line("\n## Settings that differ from the defaults")
	for _, d := range config.Describe() {
		if value := f.Settings[d.Key]; value != nil && fmt.Sprint(value) != fmt.Sprint(d.Default) {
			line("%s = %s", d.Key, setting(d, value))
		}
	}
	for _, h := range f.Hooks {
		line("a %s on %v: %s", h.Kind, h.On, h.State)
	}
	line("\n## Cameras")
	for _, c := range f.Cameras {
		line("%q usb=%s infrared=%v virtual=%v %s\n  %v", c.Name, c.USB, c.Infrared, c.Virtual, c.Problem, c.Modes)
	}
	line("\n## The running Virtual Cam")
	if f.Daemon == nil {
		line("It is not running.")
	} else {
		f.Daemon.describe(line)
	}
	return scrub(console.Plain(text.String()))
}

// brokenSettings stands in for a complaint about the file, which may quote any part of it.
const brokenSettings = "they have an error; `virtualcam config check` shows it"

func (d *Daemon) describe(line func(string, ...any)) {
	s := d.State
	line("version %s: %s; %s", d.Version, s.Status, s.Summary)
	line("output %+v\nrate: %s; preset %q; on air: %q", s.Output, s.Rate.Summary, s.Preset, s.Air.Kind)
	line("microphone: %s; %s\n%d paired devices, %d goroutines, %d bytes of heap", s.Microphone.Summary, s.Microphone.Problem, len(s.Phones.Devices), d.Stats.Goroutines, d.Stats.HeapBytes)
	for _, t := range s.Troubles {
		if t.Topic == "settings" {
			t.Message = brokenSettings
		}
		line("problem with %s: %s", t.Topic, t.Message)
	}
	line("\n## The last seconds: frames made, frames sent, and milliseconds")
	for _, second := range d.Stats.Seconds[max(len(d.Stats.Seconds)-10, 0):] {
		line("%d %d %v", second.Processed, second.Sent, second.Milliseconds)
	}
	line("\n## The log")
	for _, e := range d.Log.Entries {
		if strings.Contains(e.Message, s.SettingsFile) || strings.Contains(e.Message, platform.AdminFile()) {
			e.Message = "a message about the settings file is left out"
		}
		line("%s %s %s", e.Time.UTC().Format(time.DateTime), e.Level, e.Message)
	}
}

// setting gives only the kind of a value that the user has worded.
func setting(d config.Description, value any) string {
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		var kinds []string
		for i := range list.Len() {
			kinds = append(kinds, setting(d, list.Index(i).Interface()))
		}
		return fmt.Sprint(kinds)
	}
	text, isText := value.(string)
	switch {
	case !isText, d.Control == config.ControlChoice, d.Control == config.ControlColor, d.Control == config.ControlTuning,
		text == "", text == "-", slices.Contains(source.Keywords(), text), scenes.Is(text):
		return fmt.Sprint(value)
	case config.IsURL(text):
		return "(a URL)"
	case filepath.IsAbs(text):
		return "(a file, *" + filepath.Ext(text) + ")"
	default:
		return "(a text)"
	}
}

func system() string {
	var kernel unix.Utsname
	_ = unix.Uname(&kernel)
	release, _ := os.ReadFile("/etc/os-release")
	name := regexp.MustCompile(`(?m)^PRETTY_NAME=.*`).Find(release)
	return fmt.Sprintf("kernel %s %s desktop=%q session=%q", unix.ByteSliceToString(kernel.Release[:]), name, os.Getenv("XDG_CURRENT_DESKTOP"), os.Getenv("XDG_SESSION_TYPE"))
}

// A URL's path may be a secret too. Those in messages are escaped, and so end at a space.
var address = regexp.MustCompile(`(?i)\b([a-z]+://)[^\s"]+`)

func scrub(text string) string {
	if home, _ := os.UserHomeDir(); len(home) > 1 {
		text = strings.ReplaceAll(text, home, "~")
	}
	return address.ReplaceAllString(text, "$1…")
}
