//go:build linux && devices

package devicetest

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var (
	userName = flag.String("user", "", "the ordinary user who runs the program and the apps")
	guest    = flag.String("guest", "", "the version of v4l2loopback that setup will find, if this is a guest that may be changed")

	caller syscall.Credential
)

func TestMain(m *testing.M) {
	flag.Parse()
	account, err := user.Lookup(*userName)
	if err != nil || account.Uid == "0" || os.Geteuid() != 0 {
		fmt.Fprintln(os.Stderr, "These tests run as root, with -user naming an ordinary user. `make test-devices` starts them.")
		os.Exit(2)
	}
	number := func(text string) uint32 { return uint32(Must(strconv.Atoi(text))) }
	caller.Uid, caller.Gid = number(account.Uid), number(account.Gid)
	for _, group := range Must(account.GroupIds()) {
		caller.Groups = append(caller.Groups, number(group))
	}
	os.Exit(m.Run())
}

func onlyInAGuest(t *testing.T) {
	if *guest == "" {
		t.Skip("it changes the system, or needs the user's session, so it runs only in a guest")
	}
}

// until waits for a condition. Its limit suits emulation, and is only there to end a test that has failed.
func until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	Poll(t, 90*time.Second, 100*time.Millisecond, what, holds)
}

// A desk is the user, with a new home.
type desk struct {
	*testing.T
	home string
	env  []string
}

func newDesk(t *testing.T) desk {
	home := Must(os.MkdirTemp("", "desk")) //nolint:usetesting // only root could enter the test's own folder
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	check(t, os.Chown(home, int(caller.Uid), int(caller.Gid)))
	env := Home(home)
	if *guest != "" {
		// The session is the user's own, with its bus and PipeWire. The image has GStreamer's registry.
		env = []string{"HOME=" + home, fmt.Sprint("XDG_RUNTIME_DIR=/run/user/", caller.Uid), "GST_REGISTRY=/home/" + *userName + "/registry.bin"}
	}
	return desk{t, home, append(env, "PATH="+os.Getenv("PATH"))}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (d desk) own(command *exec.Cmd) {
	command.Env, command.Dir = d.env, d.home
	command.SysProcAttr = &syscall.SysProcAttr{Credential: &caller, Pdeathsig: syscall.SIGKILL}
}

func (d desk) command(words ...string) *exec.Cmd {
	command := exec.CommandContext(context.WithoutCancel(d.Context()), words[0], words[1:]...)
	d.own(command)
	return command
}

// run returns all that a command prints, which must succeed.
func (d desk) run(words ...string) string {
	d.Helper()
	return outputOf(d.T, d.command(words...))
}

func asRoot(t *testing.T, words ...string) string {
	t.Helper()
	return outputOf(t, exec.CommandContext(context.WithoutCancel(t.Context()), words[0], words[1:]...))
}

func outputOf(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command.Args, " "), err, output)
	}
	return string(output)
}

// A process runs until it is stopped, or the test ends.
type process struct {
	*exec.Cmd
	log   *Log
	ended chan struct{}
}

func (d desk) start(command *exec.Cmd) process {
	d.Helper()
	p := process{command, new(Log), make(chan struct{})}
	command.Stderr, command.WaitDelay = p.log, time.Second
	check(d.T, command.Start())
	go func() {
		defer close(p.ended)
		_ = command.Wait()
	}()
	d.Cleanup(func() {
		p.stop(syscall.SIGTERM)
		if d.Failed() {
			d.Logf("%s, %s, has said:\n%s", strings.Join(command.Args, " "), command.ProcessState, p.log)
		}
	})
	return p
}

func (p process) stop(signal syscall.Signal) {
	_ = p.Process.Signal(signal)
	select {
	case <-p.ended:
	case <-time.After(20 * time.Second):
		_ = p.Process.Kill()
		<-p.ended
	}
}

func (p process) runs() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}
