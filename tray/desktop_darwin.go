package tray

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"

	"fyne.io/systray"

	"github.com/virtualcam/virtualcam/internal/sys/mainthread"
)

func menuText(text string) string    { return text }
func tooltipText(text string) string { return text }

// A desktop is the menu bar, which is always there. Its notifications have no buttons, and stay until the user clears them.
type desktop struct {
	hosts           chan bool
	clicked, agreed chan struct{}
}

// connect returns once the library takes items, which it drops until its event loop runs.
func connect(ctx context.Context, _ *sync.WaitGroup) (*desktop, error) {
	if session, _ := exec.CommandContext(ctx, "/bin/launchctl", "managername").Output(); !bytes.HasPrefix(session, []byte("Aqua")) {
		return nil, errors.New("there is no desktop session")
	}
	ready := make(chan struct{})
	mainthread.Give(func() { systray.Run(func() { close(ready) }, logOut) })
	select {
	case <-ready:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	d := &desktop{hosts: make(chan bool, 1)}
	d.hosts <- true
	return d, nil
}

// logOut lets the daemon end as usual, and switch the lights off. AppKit would end the process as soon as it returns.
func logOut() {
	_ = syscall.Kill(os.Getpid(), syscall.SIGTERM)
	time.Sleep(10 * time.Second)
}

// showIcon has nothing left to do. The icon goes with the process.
func showIcon() (end func()) { return func() {} }

// script runs a line of AppleScript. The texts are its arguments, and so never part of it.
func script(ctx context.Context, line string, texts ...string) *exec.Cmd {
	return exec.CommandContext(ctx, "/usr/bin/osascript", append([]string{"-e", "on run texts", "-e", line, "-e", "end run", "--"}, texts...)...)
}

func (*desktop) notify(ctx context.Context, _ notice, title, body string) error {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	return script(ctx, "display notification (item 2 of texts) with title (item 1 of texts)", title, noticeText(body)).Run()
}

func (d *desktop) flash(ctx context.Context, _, text string) {
	_ = d.notify(ctx, noticeFlash, oneLine(text), "")
}

func (*desktop) withdraw(context.Context, notice) {}

// chooseFile returns "" if the user cancels.
func chooseFile(ctx context.Context, title string) (string, error) {
	const cancelled = "(-128)"
	path, err := script(ctx, "POSIX path of (choose file with prompt (item 1 of texts))", title).Output()
	if failure, ok := errors.AsType[*exec.ExitError](err); ok && bytes.Contains(failure.Stderr, []byte(cancelled)) {
		return "", nil
	}
	return strings.TrimSuffix(string(path), "\n"), err
}
