package v4l2test

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
)

const appVariable = "V4L2TEST_APP"

// ServeApp must be called first in the TestMain of tests that start an App. In the
// processes that those start, it plays the app and does not return.
func ServeApp() {
	path := os.Getenv(appVariable)
	if path == "" {
		return
	}
	node, err := os.Open(path)
	must(err)
	var mapping []byte
	fmt.Println()
	for commands := bufio.NewScanner(os.Stdin); commands.Scan(); fmt.Println() {
		switch commands.Text() {
		case "map":
			mapping, err = syscall.Mmap(int(node.Fd()), 0, 1, syscall.PROT_READ, syscall.MAP_SHARED)
		case "unmap":
			err = syscall.Munmap(mapping)
		case "read":
			_, err = node.ReadAt(make([]byte, 1), 0)
		}
		must(err)
	}
	os.Exit(0)
}

// An App is another process that has a device open.
type App struct {
	device   *Loopback
	process  *exec.Cmd
	commands io.Writer
	answers  *bufio.Reader
	frames   [][]byte
}

// Open starts an app that holds the device, and does no more until it is told to.
func (l *Loopback) Open(tb testing.TB) *App {
	tb.Helper()
	return startApp(tb, l, "", nil)
}

// OpenNode is Loopback.Open for any node, from which the app gets no frames. For another user,
// it takes a copy of this program that they can reach, and what that needs in its environment.
func OpenNode(tb testing.TB, path, program string, user *syscall.Credential, env ...string) *App {
	tb.Helper()
	return startApp(tb, &Loopback{Module: &Module{kernel: &Kernel{}}, Path: path, slots: [][]byte{nil}}, program, user, env...)
}

func startApp(tb testing.TB, l *Loopback, program string, user *syscall.Credential, env ...string) *App {
	tb.Helper()
	self, err := os.Executable()
	must(err)
	a := &App{device: l, process: exec.CommandContext(tb.Context(), cmp.Or(program, self))}
	a.process.SysProcAttr = &syscall.SysProcAttr{Credential: user}
	a.process.Env, a.process.Stderr = append(append(os.Environ(), env...), appVariable+"="+l.Path), os.Stderr
	a.commands, err = a.process.StdinPipe()
	must(err)
	answers, err := a.process.StdoutPipe()
	must(err)
	a.answers = bufio.NewReader(answers)
	must(a.process.Start())
	tb.Cleanup(a.Kill)
	_, err = a.answers.ReadString('\n')
	must(err)
	l.kernel.change(func() { l.holders = append(l.holders, a) })
	return a
}

func (a *App) command(word string) {
	_, err := fmt.Fprintln(a.commands, word)
	must(err)
	_, err = a.answers.ReadString('\n')
	must(err)
}

// Stream maps the buffers and starts streaming. As with the real module, the first frame is
// the last one that was written.
func (a *App) Stream() *App {
	l := a.device
	if l.version >= 13 && locked(l.kernel, func() bool { return len(l.apps) > 0 }) {
		panic("from 0.13 on, the module refuses a second reader")
	}
	l.kernel.change(func() { l.apps, a.frames = append(l.apps, a), [][]byte{l.picture()} })
	a.command("map")
	l.kernel.change(l.queueUsage)
	return a
}

// Stop stops streaming, but keeps the device open.
func (a *App) Stop() {
	a.command("unmap")
	a.leave()
}

// Read calls read(2) once, which 0.12 and 0.13 do not count as streaming.
func (a *App) Read() { a.command("read") }

// Kill ends the app with SIGKILL.
func (a *App) Kill() {
	_ = a.process.Process.Kill()
	_ = a.process.Wait()
	l := a.device
	l.kernel.change(func() { l.holders = slices.DeleteFunc(l.holders, func(h *App) bool { return h == a }) })
	a.leave()
}

func (a *App) leave() {
	l := a.device
	l.kernel.change(func() {
		if i := slices.Index(l.apps, a); i >= 0 {
			l.apps = slices.Delete(l.apps, i, i+1)
			l.queueUsage()
		}
		l.pin()
	})
}

// Frames returns all that the app has received.
func (a *App) Frames() [][]byte {
	return locked(a.device.kernel, func() [][]byte { return slices.Clone(a.frames) })
}
