package callapps

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

const (
	firefoxSwitch  = "media.webrtc.camera.allow-pipewire"
	chromiumSwitch = "enable-webrtc-pipewire-camera"
)

// read returns nothing for a file that cannot be read, since the app then goes by its default too.
func read(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	content, _ := os.ReadFile(path)
	return content
}

var firefoxPreference = regexp.MustCompile(`(?m)^[ \t]*(?:user_)?pref\(\s*["']` + regexp.QuoteMeta(firefoxSwitch) + `["']\s*,\s*(true|false)\b`)

// judgeFirefox reads the distribution's defaults, which in Fedora switch it on, and then the profile that was used last.
func judgeFirefox(place installation) (Need, string) {
	var files []string
	if place.packaging == "" {
		for _, pattern := range []string{"/usr/lib*/firefox*/defaults/pref*/*.js", "/usr/lib*/firefox*/browser/defaults/pref*/*.js", "/etc/firefox*/*.js"} {
			files = append(files, glob(sysroot.Path(pattern))...)
		}
	}
	var profile string
	var used time.Time
	for _, folder := range []string{filepath.Join(place.home, ".mozilla/firefox"), filepath.Join(place.config, "mozilla/firefox")} {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			for _, name := range []string{"prefs.js", "user.js"} {
				if info, err := os.Stat(filepath.Join(folder, entry.Name(), name)); err == nil && info.ModTime().After(used) {
					profile, used = filepath.Join(folder, entry.Name()), info.ModTime()
				}
			}
		}
	}
	if profile != "" {
		files = append(files, filepath.Join(profile, "prefs.js"), filepath.Join(profile, "user.js"))
	}
	on := false
	for _, file := range files {
		for _, match := range firefoxPreference.FindAllSubmatch(read(file), -1) {
			on = string(match[1]) == "true"
		}
	}
	if on {
		return Nothing, ""
	}
	return Switch, "open `about:config`, set `" + firefoxSwitch + "` to true"
}

// judgeChromium is for a browser that has a scheme for its own pages, and a folder among the user's settings.
func judgeChromium(scheme, folder string) func(installation) (Need, string) {
	return func(place installation) (Need, string) {
		var state struct {
			Browser struct {
				Flags []string `json:"enabled_labs_experiments"`
			}
		}
		_ = json.Unmarshal(read(filepath.Join(place.config, folder, "Local State")), &state)
		if slices.Contains(state.Browser.Flags, chromiumSwitch+"@1") { // A flag's choice 1 is "Enabled".
			return Nothing, ""
		}
		return Switch, "open `" + scheme + "://flags/#" + chromiumSwitch + "`, choose Enabled"
	}
}

// judgeOBS looks for the source that came with OBS 30.1. The Flatpak and the Snap are newer than that.
func judgeOBS(place installation) (Need, string) {
	plugins := slices.Concat(glob(sysroot.Path("/usr/lib*/obs-plugins/linux-pipewire.so")), glob(sysroot.Path("/usr/*/*/obs-plugins/linux-pipewire.so")))
	if place.packaging != "" || slices.ContainsFunc(plugins, func(path string) bool { return bytes.Contains(read(path), []byte("pipewire-camera-source")) }) {
		return Nothing, "as a PipeWire video capture device"
	}
	return Module, ""
}
