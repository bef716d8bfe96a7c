package main

import (
	"errors"
	"fmt"
	"image/color"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// To send SIGKILL would only rarely hit a write. So the kernel is told to kill the process, just as abruptly, at a
// chosen point of the next one: with the new file complete but not in place, or with only its first bytes written.
const (
	complete = "complete"
	torn     = "torn"
	doomed   = "it dies in its next write"
)

// prepareDeath runs in the program. A daemon waits for SIGUSR1, since it has things to write as it starts.
func prepareDeath() {
	if point := os.Getenv("TEST_DEATH"); point != "" {
		doom(point)
	} else if point := os.Getenv("TEST_DEATH_OF_DAEMON"); point != "" {
		cue := make(chan os.Signal, 1)
		signal.Notify(cue, syscall.SIGUSR1)
		go func() {
			<-cue
			doom(point)
		}()
	}
}

func doom(point string) {
	calls := []uint32{unix.SYS_RENAMEAT, unix.SYS_RENAMEAT2}
	if point == torn { // the write fails, and what would clear up after it is the end
		calls = append(calls, unix.SYS_UNLINKAT)
		Must(0, unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 8, Max: 8}))
	}
	filter := []unix.SockFilter{{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}} // the call's number
	for _, call := range calls {
		filter = append(filter, unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ, K: call, Jf: 1}, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_KILL_PROCESS})
	}
	filter = append(filter, unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW})
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	Must(0, errors.Join(unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0), unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)))
	program := &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if _, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_TSYNC, uintptr(unsafe.Pointer(program))); errno != 0 {
		panic(errno)
	}
	fmt.Fprintln(os.Stderr, doomed)
}

func (u *user) diesAndLosesNothing(what string, process *exec.Cmd, before map[string]string) {
	u.Helper()
	_ = process.Wait()
	if process.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGSYS {
		u.Fatalf("%s: it has not died in a write, but ended with %v\n%s", what, process.ProcessState, &u.log)
	} else if changed := differing(before, stored(u.dir)); changed != nil {
		u.Errorf("%s: %q have changed", what, changed)
	}
}

// A recording, and the history's last line, are written in place, and have tests of their own.
func TestACommandThatIsKilledInAWrite(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_ROOT=1", "TEST_DEVICES=loopback")
	WriteFile(t, u.dir+"/me.jpg", Must(os.ReadFile(PortraitFile())))
	WriteFile(t, u.dir+"/out.png", "an earlier result")
	_ = os.Mkdir(u.dir+"/photos", 0o700)
	flatPicture(t, u.dir+"/photos/a.png", color.White)
	u.run("version") // which furnishes the machine
	u.env = append(u.env, "TEST_DEVICES=")
	for _, command := range []string{
		"config init", "set camera.mirror true", "profile save desk", "autostart on", "library export all.zip",
		"render me.jpg out.png", "render photos results", "doctor --report report.txt", "setup --yes",
	} {
		before := stored(u.dir)
		for _, point := range []string{torn, complete} {
			process := u.command(strings.Fields(command)...)
			process.Env = append(slices.Clone(u.env), "TEST_DEATH="+point)
			u.diesAndLosesNothing(command+", "+point, u.start(process), before)
		}
		u.run(strings.Fields(command)...)
		if differing(before, stored(u.dir)) == nil {
			t.Errorf("%s: it writes nothing afterwards", command)
		}
	}
}

func TestADaemonThatIsKilledInAWrite(t *testing.T) {
	photo := Must(os.ReadFile(PortraitFile()))
	server := NewInbox(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(photo) })
	request := func(method, route, body string) func(*running) {
		return func(r *running) { ask(r.request(method, route, body)) }
	}
	// The daemon reads this file in place of the usual one, so that an edit is not among what is compared.
	edit := func(settings string) func(*running) {
		return func(r *running) {
			WriteFile(r, r.dir+"/.config/virtualcam/.live.toml", handWritten+letInSettings+settings)
		}
	}
	for _, point := range []string{torn, complete} {
		t.Run(point, func(t *testing.T) {
			u := newUser(t)
			u.env = append(u.env, "TEST_DEATH_OF_DAEMON="+point)
			WriteFile(t, u.dir+"/.local/state/virtualcam/history.jsonl",
				fmt.Sprintf("{\"version\":1}\n{\"app\":\"zoom\",\"kind\":\"camera\",\"start\":%q,\"end\":%[1]q}\n", time.Now().UTC().Format(time.RFC3339)))
			start := func() *running {
				edit("")(&running{user: u})
				r := u.daemon("", "--config", u.dir+"/.config/virtualcam/.live.toml")
				r.await("phones can come", func(s api.State) bool { return s.Phones.URL != "" })
				return r
			}
			r := start()
			u.run("phone", "stream", "kept")
			for what, write := range map[string]func(*running){
				"a setting":       request("PATCH", "/settings", `{"camera.mirror": true}`),
				"a still":         request("POST", "/snapshot", ""),
				"a background":    request("POST", "/backgrounds?name=a.jpg", string(photo)),
				"an upload":       request("POST", "/library?name=a.jpg", string(photo)),
				"a paired device": func(r *running) { _ = r.command("phone", "stream", "new").Run() },
				"a certificate":   edit("host = 'laptop.local'\n"),
				"the history":     edit("[history]\nkeep_days = 5\n"),
				"a download":      edit(fmt.Sprintf("[background]\naway_file = %q\naway_after = 9\n", server.URL)),
				"recent choices":  edit("[background]\nmode = 'image'\nfile = 'builtin:dusk'\n"),
			} {
				before, dooms := stored(u.dir), strings.Count(u.log.String(), doomed)
				_ = r.process.Process.Signal(syscall.SIGUSR1)
				Eventually(t, doomed, func() bool { return strings.Count(u.log.String(), doomed) > dooms })
				r.crashed = true
				write(r)
				Eventually(t, "it has died in writing "+what, func() bool { return !Runs(r.process.Process.Pid) })
				u.diesAndLosesNothing(what, r.process, before)
				r = start()
			}
			if s := r.state(); len(s.Troubles) > 0 || len(s.Phones.Devices) != 1 || !strings.Contains(u.run("history", "export"), "zoom") || len(u.library(api.KindFile)) > 0 {
				t.Errorf("afterwards: %+v, %+v", s.Troubles, s.Phones.Devices)
			}
			r.call().sees("the person", blurred)
		})
	}
}
