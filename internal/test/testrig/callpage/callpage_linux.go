// Package callpage has real browsers play a call app. The page takes its orders over HTTP, which works alike in each.
package callpage

import (
	"context"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/firefox"
)

//go:embed testdata/call.js
var script string

// The browsers.
const (
	Firefox  = "firefox"
	Chromium = "chromium"
)

// Options say how a browser is started. It is headless, may use the cameras unasked, and reaches nothing but loopback.
type Options struct {
	Browser string
	// PipeWire throws the switch by which it takes cameras from the portal, and not from V4L2.
	PipeWire bool
	// Home is where its profile goes, under the folder that the browser uses by default.
	Home string
	// Command returns a command of the user's.
	Command func(program string, arguments ...string) *exec.Cmd
}

type order struct {
	Name     string `json:"name"`
	Argument any    `json:"argument"`
}

type answer struct {
	Result json.RawMessage
	Error  string
}

// A Page is open until the test ends.
type Page struct {
	// Quit kills the browser.
	Quit func()

	tb      testing.TB
	browser string
	orders  chan order
	answers chan answer
}

// Open starts a browser on the page.
func Open(tb testing.TB, o Options) *Page {
	tb.Helper()
	p := &Page{tb: tb, browser: o.Browser, orders: make(chan order), answers: make(chan answer, 1)}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, "<!doctype html><body><script type=module>%s</script>", script)
	})
	routes.HandleFunc("POST /next", p.next)
	site := httptest.NewServer(routes)
	tb.Cleanup(site.Close)

	var command *exec.Cmd
	if o.Browser == Firefox {
		command = o.Command(testrig.Program(tb, "firefox-esr", "firefox"), "--headless", "--no-remote", "--profile", o.firefoxProfile(tb), site.URL)
	} else {
		command = o.Command(testrig.Program(tb, "chromium", "chromium-browser", "google-chrome"), append(o.chromiumFlags(tb), site.URL)...)
	}
	var log testrig.Log
	command.Stderr, command.WaitDelay = &log, time.Second
	tb.Cleanup(func() {
		if tb.Failed() {
			tb.Logf("%s has said:\n%s", o.Browser, &log)
		}
	})
	p.Quit = testrig.Spawn(tb, command)
	return p
}

// write makes a file as the user.
func (o Options) write(tb testing.TB, path, content string) {
	command := o.Command("install", "-D", "-m", "600", "/dev/null", path)
	if err := command.Run(); err != nil {
		tb.Fatal(err)
	}
	testrig.WriteFile(tb, path, content)
}

func (o Options) firefoxProfile(tb testing.TB) string {
	preferences := firefox.Preferences(map[string]any{
		"media.webrtc.camera.allow-pipewire": o.PipeWire, "media.navigator.permission.disabled": true, "media.autoplay.default": 0,
		"permissions.default.camera": 1, "media.devices.enumerate.legacy.enabled": true, "media.devices.unfocused.enabled": true,
	})
	profile := o.Home + "/.mozilla/firefox/call"
	o.write(tb, profile+"/user.js", preferences)
	return profile
}

// chromiumFlags throws the switch as a user does, by the flag's entry in the profile.
func (o Options) chromiumFlags(tb testing.TB) []string {
	profile := o.Home + "/.config/chromium"
	if o.PipeWire {
		o.write(tb, profile+"/Local State", `{"browser": {"enabled_labs_experiments": ["enable-webrtc-pipewire-camera@1"]}}`)
	}
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--password-store=basic",
		"--user-data-dir=" + profile, "--use-fake-ui-for-media-stream", "--remote-debugging-port=0",
	}
	if user := o.Command("true").SysProcAttr; os.Geteuid() == 0 && (user == nil || user.Credential == nil) {
		flags = append(flags, "--no-sandbox")
	}
	return flags
}

func (p *Page) next(w http.ResponseWriter, r *http.Request) {
	var a answer
	if json.NewDecoder(r.Body).Decode(&a) == nil && (a.Result != nil || a.Error != "") {
		p.answers <- a
	}
	select {
	case o := <-p.orders:
		_ = json.NewEncoder(w).Encode(o)
	case <-r.Context().Done():
	case <-p.tb.Context().Done():
	}
}

// Timeout is only there to end a test that has failed.
var Timeout = time.Minute

func ask[T any](p *Page, name string, argument any) (result T) {
	p.tb.Helper()
	ctx, cancel := context.WithTimeout(p.tb.Context(), Timeout)
	defer cancel()
	select {
	case p.orders <- order{name, argument}:
	case <-ctx.Done():
		p.tb.Fatalf("%s has not opened the page", p.browser)
	}
	select {
	case a := <-p.answers:
		if a.Error != "" || json.Unmarshal(a.Result, &result) != nil {
			p.tb.Fatalf("%s, in %s: %s%s", p.browser, name, a.Error, a.Result)
		}
	case <-ctx.Done():
		p.tb.Fatalf("%s hangs in %s", p.browser, name)
	}
	return result
}

// Labels returns the names of the cameras.
func (p *Page) Labels() []string { return ask[[]string](p, "labels", nil) }

// Join calls getUserMedia for the camera whose name begins with a label, and wishes for a size.
func (p *Page) Join(label string, size image.Point) {
	p.tb.Helper()
	if got := ask[string](p, "join", map[string]any{"label": label, "width": size.X, "height": size.Y}); !strings.HasPrefix(got, label) {
		p.tb.Fatalf("%s has got the camera %q", p.browser, got)
	}
}

// Frame returns the next frame as the page shows it, or nil if none comes within a second.
func (p *Page) Frame() *frame.Frame {
	p.tb.Helper()
	f, _ := picture.Decode(testrig.Must(base64.StdEncoding.DecodeString(ask[string](p, "frame", nil))))
	return f
}

// Ended reports whether the browser has ended the track.
func (p *Page) Ended() bool { return ask[bool](p, "ended", nil) }

// Leave stops the track.
func (p *Page) Leave() { ask[any](p, "leave", nil) }
