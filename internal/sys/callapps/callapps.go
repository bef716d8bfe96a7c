// Package callapps knows which call apps are installed on Linux, and what each needs to see a camera that only PipeWire lists.
package callapps

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

// A Need is what stands between an app and PipeWire's cameras.
type Need int

// The needs.
const (
	Module Need = iota // the app reads only V4L2 devices
	Switch             // one of its own settings
	Nothing
)

// An App is one installation of a call app.
type App struct {
	Name string
	Need Need
	// How says where the switch is, or where in the app the camera is found. It may be empty.
	How string
}

// A kind is an app, however it is packaged.
type kind struct {
	name          string
	programs      []string
	flatpak, snap string
	// judge is nil for an app that needs the module.
	judge func(installation) (Need, string)
}

// An installation is where one packaging of an app keeps the user's files.
type installation struct {
	packaging    string // "", "Flatpak" or "Snap"
	home, config string
}

var obs = kind{"OBS", []string{"obs"}, "com.obsproject.Studio", "obs-studio", judgeOBS}

var kinds = []kind{
	{"Firefox", []string{"firefox", "firefox-esr"}, "org.mozilla.firefox", "firefox", judgeFirefox},
	{"Chromium", []string{"chromium", "chromium-browser"}, "org.chromium.Chromium", "chromium", judgeChromium("chrome", "chromium")},
	{"Chrome", []string{"google-chrome", "google-chrome-stable"}, "com.google.Chrome", "", judgeChromium("chrome", "google-chrome")},
	{"Brave", []string{"brave-browser", "brave"}, "com.brave.Browser", "brave", judgeChromium("brave", "BraveSoftware/Brave-Browser")},
	{"Edge", []string{"microsoft-edge", "microsoft-edge-stable"}, "com.microsoft.Edge", "", judgeChromium("edge", "microsoft-edge")},
	{"Vivaldi", []string{"vivaldi", "vivaldi-stable"}, "com.vivaldi.Vivaldi", "vivaldi", judgeChromium("vivaldi", "vivaldi")},
	obs,
	{"GNOME Camera", []string{"snapshot"}, "org.gnome.Snapshot", "", func(installation) (Need, string) { return Nothing, "" }},
	{"Zoom", []string{"zoom"}, "us.zoom.Zoom", "zoom-client", nil},
	{"Slack", []string{"slack"}, "com.slack.Slack", "slack", nil},
	{"Teams for Linux", []string{"teams-for-linux"}, "com.github.IsmaelMartinez.teams_for_linux", "teams-for-linux", nil},
	{"Discord", []string{"discord", "Discord"}, "com.discordapp.Discord", "discord", nil},
	{"Webex", []string{"webex", "/opt/Webex/bin/CiscoCollabHost"}, "", "", nil},
	{"Signal", []string{"signal-desktop"}, "org.signal.Signal", "signal-desktop", nil},
	{"Element", []string{"element-desktop"}, "im.riot.Riot", "element-desktop", nil},
	{"Jitsi Meet", []string{"jitsi-meet"}, "org.jitsi.jitsi-meet", "", nil},
}

func glob(pattern string) []string {
	matches, _ := filepath.Glob(pattern)
	return matches
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func hasProgram(name string) bool {
	if filepath.IsAbs(name) {
		return exists(sysroot.Path(name))
	}
	return slices.ContainsFunc(append(filepath.SplitList(os.Getenv("PATH")), "/usr/bin", "/usr/local/bin"), func(folder string) bool {
		return exists(sysroot.Path(filepath.Join(folder, name)))
	})
}

func (k kind) installations() (all []installation) {
	home, _ := os.UserHomeDir()
	// Ubuntu's programs of these names only start the Snap.
	if k.snap != "" && exists(sysroot.Path("/snap/"+k.snap+"/current")) {
		own := filepath.Join(home, "snap", k.snap)
		place := installation{"Snap", own + "/common", own + "/current/.config"}
		if k.snap == "chromium" {
			place.config = place.home
		}
		all = append(all, place)
	} else if slices.ContainsFunc(k.programs, hasProgram) {
		config, _ := os.UserConfigDir()
		all = append(all, installation{"", home, config})
	}
	if k.flatpak != "" && (exists(sysroot.Path("/var/lib/flatpak/app/"+k.flatpak)) || exists(filepath.Join(home, ".local/share/flatpak/app", k.flatpak))) {
		own := filepath.Join(home, ".var/app", k.flatpak)
		all = append(all, installation{"Flatpak", own, filepath.Join(own, "config")})
	}
	return all
}

// HasOBS reports whether OBS is installed. Run as root, it looks into each user's Flatpaks too.
func HasOBS() bool {
	return obs.installations() != nil || glob(sysroot.Path("/home/*/.local/share/flatpak/app/"+obs.flatpak)) != nil
}

// A List has the installed apps.
type List []App

// Find lists the apps that this user has. It starts none of them.
func Find() (list List) {
	for _, k := range kinds {
		all := k.installations()
		for _, place := range all {
			app := App{Name: k.name}
			if len(all) > 1 && place.packaging != "" {
				app.Name += " (" + place.packaging + ")"
			}
			if k.judge != nil {
				app.Need, app.How = k.judge(place)
			}
			list = append(list, app)
		}
	}
	return list
}

// With returns the apps that have a need.
func (l List) With(need Need) List {
	return slices.DeleteFunc(slices.Clone(l), func(a App) bool { return a.Need != need })
}

func (l List) names() string {
	var names []string
	for _, app := range l {
		if app.Need == Nothing && app.How != "" {
			app.Name += " (" + app.How + ")"
		}
		names = append(names, app.Name)
	}
	return strings.Join(names, ", ")
}

// Ready says which apps see the camera now.
func (l List) Ready() string {
	if ready := l.With(Nothing); len(ready) > 0 {
		return "these apps see it now: " + ready.names()
	} else if len(l) == 0 {
		return "none of the call apps that Virtual Cam knows is installed"
	}
	return "none of your call apps sees it yet"
}

// Steps says what the other apps need, a line for each. forModule is how to get the kernel module.
func (l List) Steps(forModule string) (steps []string) {
	for _, app := range l.With(Switch) {
		steps = append(steps, fmt.Sprintf("%s needs one setting changed: %s, and restart it", app.Name, app.How))
	}
	if rest := l.With(Module); len(rest) == 1 {
		steps = append(steps, rest.names()+" needs the kernel module: "+forModule)
	} else if len(rest) > 1 {
		steps = append(steps, rest.names()+" need the kernel module: "+forModule)
	}
	return steps
}
