package callapps

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestWhatEachInstalledAppNeeds(t *testing.T) {
	const (
		on, off = `pref("media.webrtc.camera.allow-pipewire", true);`, `pref("media.webrtc.camera.allow-pipewire", false);`
		flag    = `{"browser": {"enabled_labs_experiments": ["other@1", "enable-webrtc-pipewire-camera@%d"]}}`
	)
	for name, c := range map[string]struct {
		files []string // a path and its text in turn, oldest first
		want  string
	}{
		"none":               {nil, ""},
		"a new Firefox":      {[]string{"usr/bin/firefox-esr", ""}, "Firefox: a switch"},
		"Fedora's Firefox":   {[]string{"usr/bin/firefox", "", "usr/lib64/firefox/defaults/preferences/all-redhat.js", on}, "Firefox: nothing"},
		"switched off there": {[]string{"usr/bin/firefox", "", "usr/lib64/firefox/defaults/pref/a.js", on, "home/.mozilla/firefox/a/prefs.js", "user_" + off}, "Firefox: a switch"},
		"a comment":          {[]string{"usr/bin/firefox", "", "home/.mozilla/firefox/a/user.js", "// user_" + on}, "Firefox: a switch"},
		"the last profile": {
			[]string{"usr/bin/firefox", "", "home/.mozilla/firefox/z/prefs.js", "", "home/.config/mozilla/firefox/a/prefs.js", "\r\nuser_" + on + "\r\n"}, "Firefox: nothing",
		},
		"a Snap and a Flatpak": {
			[]string{"usr/bin/firefox", "", "snap/firefox/current", "", "home/snap/firefox/common/.mozilla/firefox/a/prefs.js", "user_" + on, "var/lib/flatpak/app/org.mozilla.firefox/x", ""},
			"Firefox (Snap): nothing, Firefox (Flatpak): a switch",
		},
		"Chromium's flag": {
			[]string{"usr/bin/chromium", "", "home/.config/chromium/Local State", fmt.Sprintf(flag, 1), "usr/bin/google-chrome", "", "home/.config/google-chrome/Local State", fmt.Sprintf(flag, 2)},
			"Chromium: nothing, Chrome: a switch",
		},
		"a damaged state": {[]string{"usr/bin/brave", "", "home/.config/BraveSoftware/Brave-Browser/Local State", "{"}, "Brave: a switch"},
		"an old OBS":      {[]string{"usr/bin/obs", "", "usr/lib/x86_64-linux-gnu/obs-plugins/linux-pipewire.so", "screen"}, "OBS: the module"},
		"a new OBS":       {[]string{"usr/bin/obs", "", "usr/lib/x86_64-linux-gnu/obs-plugins/linux-pipewire.so", "\x00pipewire-camera-source"}, "OBS: nothing"},
		"Zoom and Slack":  {[]string{"home/.local/share/flatpak/app/us.zoom.Zoom/x", "", "snap/slack/current", ""}, "Zoom: the module, Slack: the module"},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			defer func(before string) { sysroot.Root = before }(sysroot.Root)
			sysroot.Root = root
			EnterHome(t, root+"/home")
			for i := 0; i < len(c.files); i += 2 {
				_ = os.Chtimes(WriteFile(t, root+"/"+c.files[i], c.files[i+1]), time.Time{}, time.Unix(int64(1000+i), 0))
			}
			var got []string
			for _, app := range Find() {
				got = append(got, app.Name+": "+map[Need]string{Module: "the module", Switch: "a switch", Nothing: "nothing"}[app.Need])
			}
			if strings.Join(got, ", ") != c.want {
				t.Errorf("%q", got)
			}
		})
	}
}
