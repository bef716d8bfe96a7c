package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"io"
	"io/fs"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/files"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// Each fault here must end in a clear message, with nothing lost and the call going on.

func (r *running) awaitTrouble(topic, says string) {
	r.Helper()
	r.await(fmt.Sprintf("the trouble with %s says %q", topic, says), func(s api.State) bool {
		return slices.ContainsFunc(s.Troubles, func(t api.Trouble) bool { return t.Topic == topic && strings.Contains(t.Message, says) })
	})
}

func (r *running) refuses(says, method, route, body string) {
	r.Helper()
	if a := ask(r.request(method, route, body)); a.code < 400 || !strings.Contains(string(a.body), says) {
		r.Errorf("%s %s: %d %s", method, route, a.code, a.body)
	}
}

// stored returns the contents of the files under a folder, but for drafts, locks and the test's own.
func stored(root string) map[string]string {
	all := map[string]string{}
	_ = filepath.WalkDir(root+"/", func(path string, entry fs.DirEntry, err error) error {
		if name := filepath.Base(path); strings.HasPrefix(name, ".virtualcam-") {
			return fs.SkipDir
		} else if err == nil && entry.Type().IsRegular() && name[0] != '.' && name != "filler" && !strings.HasSuffix(name, ".lock") {
			content, _ := os.ReadFile(path)
			all[strings.TrimPrefix(path, root)] = string(content)
		}
		return nil
	})
	return all
}

func differing(a, b map[string]string) (paths []string) {
	for _, path := range slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))))) {
		before, had := a[path]
		if after, has := b[path]; had != has || before != after {
			paths = append(paths, path)
		}
	}
	return paths
}

// ownDisks are each given a small file system in the daemon's own mount namespace.
var ownDisks = []string{"/.config", "/.local", "/.cache"}

const onOwnDisks = "TEST_OWN_DISKS=1"

func mountOwnDisks() {
	home := os.Getenv("HOME")
	settings := Must(os.ReadFile(platform.ConfigFile()))
	for _, disk := range ownDisks {
		Must(0, errors.Join(os.MkdirAll(home+disk, 0o700), unix.Mount("none", home+disk, "tmpfs", 0, "size=1m")))
	}
	Must(0, files.Replace(platform.ConfigFile(), settings, 0o600))
}

func TestAFullDisk(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can mount a disk to fill")
	}
	u := newUser(t)
	u.env = append(u.env, onOwnDisks)
	photo := Must(os.ReadFile(PortraitFile()))
	server := NewInbox(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(photo) })
	r := u.daemon(letInSettings + "[presence]\nbusy_after = 0\nidle_after = 0\n")
	home := fmt.Sprintf("/proc/%d/root%s", r.process.Process.Pid, u.dir)
	u.run("snapshot")
	u.run("phone", "stream", "kept")
	u.run("set", "background.file", server.URL+"/a.jpg")
	for _, disk := range ownDisks {
		if err := os.WriteFile(home+disk+"/filler", make([]byte, 2<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatal(err)
		}
	}
	before, c := stored(home), r.call()
	before["/.local/state/virtualcam/history.jsonl"] = "" // an empty file takes no room
	c.neverSeesTheRoom()

	const full = "no space left"
	r.awaitTrouble("history", full)
	u.fails(full, "set", "background.strength", "1")
	u.fails(full, "profile", "save", "new")
	u.fails(full, "autostart", "on")
	u.fails(full, "snapshot")
	u.fails(full, "phone", "stream", "new")
	u.fails("disk is full", "record", "--countdown", "0", "--for", "2s")
	r.refuses(full, "POST", "/backgrounds?name=a.jpg", string(photo))
	r.refuses("not have enough space", "POST", "/library?name=a.jpg", string(photo))
	c.keeps("the call as it was", 5, blurred)
	u.fails("the camera is off, but", "set", "camera.enabled", "false")
	c.sees("that the camera is off", saying("Camera off", ""))
	u.run("set", "camera.enabled", "true")
	if changed := differing(before, stored(home)); changed != nil {
		t.Errorf("%q have changed", changed)
	}

	_ = os.Remove(home + "/.config/filler")
	u.run("set", "background.mode", "image")
	r.awaitTrouble("background", full)
	c.keeps("the last background", 5, blurred)
	_, _ = os.Remove(home+"/.cache/filler"), os.Remove(home+"/.local/filler")
	c.hangUp()
	r.await("only the recording's end is still told", func(s api.State) bool { return len(s.Troubles) == 1 && s.Troubles[0].Topic == "recording" })
	if history := stored(home)["/.local/state/virtualcam/history.jsonl"]; !strings.Contains(history, "out.y4m") {
		t.Errorf("the call is not in the history: %s", history)
	}
}

func TestSettingsThatAreReadOnlyOrDangle(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c, target := r.call(), u.dir+"/.config/virtualcam/real.toml"
	c.neverSeesTheRoom()
	before := Must(os.ReadFile(u.settingsFile()))
	_ = os.Chmod(u.settingsFile(), 0o444)
	u.fails("read-only", "set", "background.mode", "off")
	c.keeps("the call as it was", 5, blurred)

	Must(0, errors.Join(os.Chmod(u.settingsFile(), 0o644), os.Rename(u.settingsFile(), target+".away"), os.Symlink("real.toml", u.settingsFile())))
	r.awaitTrouble("settings", "link to")
	u.fails("link to", "set", "background.mode", "off")
	u.fails("exists already", "config", "init")
	c.keeps("the call as it was", 5, blurred)

	_ = os.Rename(target+".away", target)
	r.await("it is mended", func(s api.State) bool { return len(s.Troubles) == 0 })
	if Must(os.Readlink(u.settingsFile())) != "real.toml" || !bytes.Equal(Must(os.ReadFile(target)), before) {
		t.Error("the link or the file has changed")
	}
}

func TestAnFFmpegThatIsMissingDiesOrHangsAndAServerThatStalls(t *testing.T) {
	u := newUser(t)
	clip, sleep := u.dir+"/"+u.clip("clip.mp4", 5), Program(t, "sleep")
	u.program = Program(t, "virtualcam")
	u.env = append(u.env, "PATH="+u.dir+"/bin")
	become := func(script string) {
		for _, name := range []string{"ffmpeg", "ffprobe"} {
			path := WriteFile(t, u.dir+"/bin/new", "#!/bin/sh\n"+script+"\n")
			Must(0, errors.Join(os.Chmod(path, 0o755), os.Rename(path, u.dir+"/bin/"+name)))
		}
	}
	r := u.daemon("")
	c := r.call()
	c.neverSeesTheRoom()
	c.sees("the person", blurred)
	fail := func(says string) {
		t.Helper()
		u.fails(says, "play", clip)
		u.fails(says, "record", "--countdown", "0", "--for", "1s")
		u.fails(says, "set", "background.mode", "video", "background.file", clip)
		WriteFile(t, u.settingsFile(), handWritten+fmt.Sprintf("[background]\nmode = 'video'\nfile = %q\n", clip))
		r.awaitTrouble("background", says)
		c.keeps("the call as it was", 5, blurred)
		u.run("set", "background.mode", "blur")
	}
	fail("ffmpeg is not installed")
	become("kill -9 $$")
	fail("crashed")

	// Each of these has its own time limit, so they wait side by side.
	become(sleep + " 600")
	stalled := NewInbox(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write([]byte("\xff\xd8\xff"))
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	var waiting sync.WaitGroup
	waiting.Go(func() { u.fails("hung", "play", clip) })
	WriteFile(t, u.settingsFile(), handWritten+fmt.Sprintf("[background]\nmode = 'video'\nfile = %q\naway_after = 600\naway_file = %q\n", clip, stalled.URL))
	r.awaitTrouble("away", "sent nothing for")
	r.awaitTrouble("background", "hung")
	waiting.Wait()
	c.keeps("the call as it was", 5, blurred)
	WriteFile(t, u.settingsFile(), handWritten)
	Eventually(t, "nothing that hangs is left", func() bool { return len(Children(r.process.Process.Pid)) == 0 })
}

func TestABackgroundURLThatIsEndlessOrNoPicture(t *testing.T) {
	u := newUser(t)
	server := NewInbox(t, func(w http.ResponseWriter, r *http.Request) {
		noise := bytes.Repeat([]byte("no picture "), 1<<16)
		for _, err := w.Write(noise); err == nil && r.URL.Path == "/endless"; {
			_, err = w.Write(noise)
		}
	})
	r := u.daemon("")
	c := r.call()
	c.neverSeesTheRoom()
	c.sees("the person", blurred)
	for path, says := range map[string]string{"/endless": "over the limit of 256 MiB", "/text": "not a picture"} {
		u.run("set", "background.mode", "image", "background.file", server.URL+path)
		r.awaitTrouble("background", says)
		c.keeps("the last background", 5, blurred)
	}
	u.run("set", "background.mode", "blur")
	Eventually(t, "the endless one has left nothing", func() bool { return len(Must(os.ReadDir(u.dir+"/.cache/virtualcam/backgrounds"))) == 1 })
}

func TestTooManyRequestsOrConnectionsAreRefusedAndTheOwnerStillGetsIn(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c, host := r.call(), Must(url.Parse(r.Address)).Host
	stranger := Must(new(net.Dialer).DialContext(t.Context(), "tcp", host))
	go func() {
		_, _ = io.WriteString(stranger, strings.Repeat("GET "+api.Root+"/version HTTP/1.1\r\nHost: "+host+"\r\n\r\n", 50_000))
	}()
	if answers, _ := io.ReadAll(stranger); !bytes.Contains(answers, []byte("limit of 500 requests a second")) || r.state().Summary == "" {
		t.Errorf("a stranger's flood was not refused, or has shut the owner out: %s", answers[max(len(answers)-300, 0):])
	}

	stranger.Close()
	var held []net.Conn
	// An earlier connection keeps its place until the daemon has seen it end.
	Eventually(t, "every place is held", func() bool {
		for len(held) < 128 {
			connection := r.raw("GET " + api.Root + "/events")
			if line, _ := bufio.NewReader(connection).ReadString('\n'); !strings.Contains(line, "200") {
				return false
			}
			held = append(held, connection)
		}
		return true
	})
	r.refuses("limit of 128 connections", "GET", "/state", "")
	u.run("set", "background.mode", "color", "background.color", "white")
	c.sees("a change through the socket", before(color.White))
	for _, connection := range held {
		connection.Close()
	}
	r.awaitSetting("background.mode", "color")
}

func TestTheDesktopEntryOpensTheDashboardWhetherOrNotItRuns(t *testing.T) {
	u := newUser(t)
	opened := u.fakeBrowser()
	r := u.daemon("", "--open")
	for _, again := range []bool{true, false} {
		Eventually(t, "the browser is started", func() bool {
			link, _ := os.ReadFile(opened)
			return strings.HasPrefix(string(link), r.Address+"/#ticket=")
		})
		_ = os.Remove(opened)
		if again {
			u.run("run", "--open")
		}
	}
}
