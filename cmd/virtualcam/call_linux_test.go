package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"image"
	"image/color"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/scenes"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A running is a user's daemon. Its source is a still scene, and its output a named pipe.
type running struct {
	*user
	api.Access
	process *exec.Cmd
	pipe    string
	crashed bool
}

var (
	small = image.Pt(320, 180)
	scene = Scene(small)
)

const (
	handWritten = `# My own words.
[output]
width = 320 # small
height = 180
fps = 15
device = "../../out.y4m"

[camera]
source = "../../scene.y4m"
`
	// nasty would run a script, end a string or mark an access key, were it taken for anything but text.
	nasty = `<img src=x onerror=alert(1)> "a" 'b' &amp; c_d`
)

func (u *user) settingsFile() string { return u.dir + "/.config/virtualcam/config.toml" }

// daemon runs one until the test ends, and then checks that it quits cleanly.
func (u *user) daemon(settings string, arguments ...string) *running {
	WriteY4M(u, u.dir+"/scene.y4m", scene)
	_ = syscall.Mkfifo(u.dir+"/out.y4m", 0o600)
	WriteFile(u, u.settingsFile(), handWritten+settings)
	if u.identity != nil {
		_, _ = os.Chown(u.dir+"/out.y4m", int(u.identity.Uid), -1), os.Chown(u.settingsFile(), int(u.identity.Uid), -1)
	}
	return u.again(arguments...)
}

// again is daemon, with the files as they are.
func (u *user) again(arguments ...string) *running {
	r := &running{user: u, pipe: u.dir + "/out.y4m"}
	r.process = u.command(append([]string{"run", "--listen", "0"}, arguments...)...)
	r.process.Cancel = func() error { return nil } // it is ended below
	if u.daemonLog != nil {
		r.process.Stderr = u.daemonLog
	}
	if slices.Contains(u.env, onOwnDisks) {
		r.process.SysProcAttr.Unshareflags = syscall.CLONE_NEWNS
	}
	u.start(r.process)
	if u.identity == nil {
		u.env = append(slices.Clone(u.env), "TEST_DEVICES=") // or each command would plug them in anew
	}
	u.Cleanup(func() {
		if r.process.ProcessState == nil {
			_ = r.process.Process.Signal(syscall.SIGTERM)
			_ = r.process.Wait()
		}
		if !r.process.ProcessState.Success() && !r.crashed || u.Failed() {
			u.Errorf("the daemon ended with %v\n%s", r.process.ProcessState, &u.log)
		}
	})
	Eventually(u, "the daemon answers", func() bool {
		if !u.listens() {
			return false
		}
		output, err := u.command("open", "--json").Output()
		return err == nil && json.Unmarshal(output, &r.Access) == nil
	})
	return r
}

// listens is much cheaper than a command, for waiting until a daemon has started.
func (u *user) listens() bool {
	socket, err := new(net.Dialer).DialContext(u.Context(), "unix", u.dir+"/virtualcam/control.sock")
	if err == nil {
		socket.Close()
	}
	return !errors.Is(err, syscall.ECONNREFUSED) && !errors.Is(err, syscall.ENOENT)
}

func (r *running) crash() {
	r.crashed = true
	_ = r.process.Process.Kill()
	_ = r.process.Wait()
}

func (r *running) quit() {
	r.Helper()
	r.end(r.process, syscall.SIGTERM)
}

// cutPower also loses what the daemon keeps in the runtime folder. Virtual Mic's pipe is the sound server's, and stays.
func (r *running) cutPower() {
	r.crash()
	for _, path := range Must(filepath.Glob(r.dir + "/virtualcam/*")) {
		if filepath.Base(path) != "microphone" {
			_ = os.Remove(path)
		}
	}
}

// says runs a command that must succeed, and returns what it remarks.
func (u *user) says(arguments ...string) string {
	u.Helper()
	var remarks strings.Builder
	command := u.command(arguments...)
	command.Stderr = &remarks
	if command.Run() != nil {
		u.Fatalf("%q: %v: %s", arguments, command.ProcessState, &remarks)
	}
	return remarks.String()
}

func (u *user) settingsText() string { return string(Must(os.ReadFile(u.settingsFile()))) }

// run runs a command that must succeed, and returns what it prints.
func (u *user) run(arguments ...string) string {
	u.Helper()
	output, err := u.command(arguments...).Output()
	if err != nil {
		u.Fatalf("%q: %v", arguments, err)
	}
	return strings.TrimSpace(string(output))
}

// fakeBrowser puts an xdg-open on the PATH, and returns the file that it writes its argument to.
func (u *user) fakeBrowser() string {
	opened := u.dir + "/opened"
	_ = os.Chmod(WriteFile(u, u.dir+"/bin/xdg-open", "#!/bin/sh\necho \"$1\" >\"$HOME/link\" && mv \"$HOME/link\" \"$HOME/opened\"\n"), 0o755)
	u.env = append(u.env, "PATH="+u.dir+"/bin:"+os.Getenv("PATH"))
	return opened
}

var web = http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

// request makes one with the token.
func (r *running) request(method, route, body string) *http.Request {
	request := Must(http.NewRequestWithContext(r.Context(), method, r.Address+api.Root+route, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+r.Token)
	return request
}

type answer struct {
	code   int
	header http.Header
	body   []byte
}

func ask(request *http.Request) answer {
	response, err := web.Do(request)
	if err != nil {
		return answer{body: []byte(err.Error())}
	}
	defer response.Body.Close()
	a := answer{code: response.StatusCode, header: response.Header}
	if kind := a.header.Get("Content-Type"); !strings.Contains(kind, "event-stream") && !strings.Contains(kind, "multipart") {
		a.body = Must(io.ReadAll(response.Body))
	}
	return a
}

func decoded[T any](data []byte) (value T) {
	if err := json.Unmarshal(data, &value); err != nil {
		panic(err.Error() + ": " + string(data))
	}
	return value
}

func (r *running) state() api.State {
	return decoded[api.State](ask(r.request("GET", "/state", "")).body)
}

func (r *running) await(what string, holds func(api.State) bool) {
	r.Helper()
	Eventually(r, what, func() bool { return holds(r.state()) })
}

func (r *running) awaitSetting(key string, value any) {
	r.Helper()
	r.await(key+" has changed", func(s api.State) bool {
		return string(Must(json.Marshal(s.Settings[key]))) == string(Must(json.Marshal(value)))
	})
}

func (r *running) awaitSummary(summary string) {
	r.Helper()
	r.await(summary, func(s api.State) bool { return s.Summary == summary })
}

// A call reads the daemon's output.
type call struct {
	*testing.T
	newest atomic.Pointer[frame.Frame]
	hangUp func()
	// each, if set, is given every frame.
	each atomic.Pointer[func(*frame.Frame)]
}

func (r *running) call() *call {
	pipe := Must(os.Open(r.pipe))
	var reading sync.WaitGroup
	c := &call{T: r.T, hangUp: func() {
		pipe.Close()
		reading.Wait()
	}}
	r.Cleanup(c.hangUp)
	reading.Go(func() {
		stream := bufio.NewReader(pipe)
		for _, err := stream.ReadString('\n'); err == nil; {
			f := frame.New(small.X, small.Y)
			_, _ = stream.ReadString('\n')
			if _, err = io.ReadFull(stream, f.Bytes()); err == nil {
				if each := c.each.Load(); each != nil {
					(*each)(f)
				}
				c.newest.Store(f)
			}
		}
	})
	return c
}

// sees waits for a frame, not yet seen, that fits.
func (c *call) sees(what string, fits func(*frame.Frame) bool) (f *frame.Frame) {
	c.Helper()
	Eventually(c, "the call shows "+what, func() bool {
		f = c.newest.Swap(nil)
		return f != nil && fits(f)
	})
	return f
}

// keeps checks that the next frames all fit.
func (c *call) keeps(what string, count int, fits func(*frame.Frame) bool) {
	c.Helper()
	for range count {
		if !fits(c.sees("anything", func(*frame.Frame) bool { return true })) {
			c.Fatalf("a frame is not %s", what)
		}
	}
}

func bare(f *frame.Frame) bool { return Largest(f, scene) == 0 }

func inFrontOf(wall *frame.Frame) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool {
		off, _ := Distance(Part(f, Wall).Y, Part(wall, Wall).Y)
		tint, _ := Distance(Part(f, Wall).U, Part(wall, Wall).U)
		return off < 2 && tint < 2 && Largest(Part(f, Face), Part(scene, Face)) <= 1
	}
}

func before(c color.Color) func(*frame.Frame) bool { return inFrontOf(Flat(small, c)) }

func blurred(f *frame.Frame) bool {
	return Detail(Part(f, Wall)) < 2 && Largest(Part(f, Face), Part(scene, Face)) <= 1
}

func builtIn(name string) *frame.Frame {
	f := frame.New(small.X, small.Y)
	f.Cover(Must(scenes.Find(scenes.Prefix + name)).Picture(small))
	return f
}

// flatPicture writes a PNG of one colour.
func flatPicture(tb testing.TB, path string, c color.Color) string {
	return WriteFile(tb, path, Encode(tb, []*frame.Frame{Flat(small, c)}, "-f", "image2pipe", "-c:v", "png", "-"))
}
