package main

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAReportHasTheFactsAndNoSecret(t *testing.T) {
	u := newUser(t)
	server := strings.TrimPrefix(NewInbox(t, func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.URL.String(), http.StatusForbidden) }).URL, "http://")
	u.env = append(u.env, "TEST_DEVICES=cameras", "LAMP=SECRET0")
	settings := strings.ReplaceAll(letInSettings+`[playback]
card_text = "SECRET1"
[background]
mode = "image"
file = ["http://me:SECRET2@HOST/SECRET3 SECRET4.png?SECRET5", "builtin:dusk"]
[[webhook]]
url = "http://HOST/SECRET6?{{env:LAMP}}"
headers = {Authorization = "SECRET7"}
[[command]]
run = ["sh", "-c", "echo SECRET8 >&2; exit 1"]
`, "HOST", server)
	r := u.daemon(settings, "--input", "http://me:SECRET9@"+server+"/SECRETa?x=SECRETb")
	link := Must(url.Parse(u.run("phone", "stream", "OBS")))
	r.call().sees("a card", isCard)
	r.await("all has failed", func(s api.State) bool {
		return len(s.Troubles) > 1 && s.Hooks[0].Outcome != "" && s.Hooks[1].Outcome != "" && strings.Contains(u.log.String(), "next file in the list")
	})
	check := func(path string, wants ...string) {
		t.Helper()
		text := string(Must(os.ReadFile(filepath.Join(u.dir, path))))
		for _, secret := range []string{"SECRET", r.Token, link.Query().Get("key"), u.dir} {
			if strings.Contains(text, secret) {
				t.Errorf("it has %q:\n%s", secret, text)
			}
		}
		for _, want := range wants {
			if !strings.Contains(text, want) {
				t.Errorf("it lacks %q:\n%s", want, text)
			}
		}
	}
	check(u.run("doctor", "--report"), "failed module", "background.file = [(a URL) builtin:dusk]", "output.width = 320", "problem with source", "403", "a webhook on")

	WriteFile(t, u.settingsFile(), "camera.rotate = 'SECRETc'\nSECRETd = 1\n")
	r.await("it sees the mistake", func(s api.State) bool { return s.Troubles[0].Topic == "settings" })
	check(u.run("doctor", "--report", "broken.txt"), "config check", "## The log")
	u.fails("already", "doctor", "--report", "broken.txt")
	u.run("quit")
	u.env = append(u.env, "TEST_DEVICES=cameras")
	check(u.run("doctor", "--report", "alone.txt"), "It is not running", `"IR Camera"`, "failed settings")
}
