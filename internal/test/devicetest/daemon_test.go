//go:build linux && devices

package devicetest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

func (d desk) virtualCam() string {
	d.Helper()
	node, found := v4l2.FindLoopback(platform.CameraName)
	if !found {
		d.Fatal("there is no Virtual Cam; run `virtualcam setup`")
	}
	return node.Path
}

// configure writes the settings of a small picture with a green wall, and then some more text.
func (d desk) configure(source, more string) {
	WriteFile(d, d.home+"/.config/virtualcam/config.toml", fmt.Sprintf(`version = 1
camera.source = %q
output = {width = %d, height = %d, fps = %d}
background = {mode = "color", color = "#00b140", preset = "fast"}
%s`, source, size.X, size.Y, fps, more))
	asRoot(d.T, "chown", "-R", *userName+":", d.home+"/.config")
}

// daemon returns once it feeds Virtual Cam.
func (d desk) daemon(flags ...string) process {
	d.Helper()
	p := d.start(d.command(append([]string{"virtualcam", "run", "--no-tray", "--listen", "off"}, flags...)...))
	until(d.T, "the daemon has its output", func() bool { return !p.runs() || d.state().Output.Path != "" })
	if !p.runs() {
		d.Fatal("the daemon has ended")
	}
	return p
}

// state is empty while no daemon runs.
func (d desk) state() (state api.State) {
	d.Helper()
	d.ask(&state, "status")
	return state
}

// ask takes the answer of a command whose status may be 1.
func (d desk) ask(answer any, command string) {
	d.Helper()
	output, _ := d.command("virtualcam", command, "--json").Output()
	check(d.T, json.Unmarshal(output, answer))
}

// holds reports whether the process has a device open, or one that was unplugged from its place.
func (p process) holds(path string) bool {
	return slices.ContainsFunc(Must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.Process.Pid))), func(fd string) bool {
		target, _ := os.Readlink(fd)
		return strings.TrimSuffix(target, " (deleted)") == path
	})
}
