package pipewire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/adrg/xdg"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	program = "pw-dump"
	// pollInterval is the time between checks for a PipeWire that is not running.
	pollInterval = 4 * time.Second
	// slowestRestart bounds the wait after pw-dump has ended at once, as it does at a stale socket.
	slowestRestart = time.Minute
)

func socketPath() string {
	socket := cmp.Or(os.Getenv("PIPEWIRE_REMOTE"), "pipewire-0")
	if filepath.IsAbs(socket) {
		return socket
	}
	return filepath.Join(cmp.Or(os.Getenv("PIPEWIRE_RUNTIME_DIR"), xdg.RuntimeDir), socket)
}

// Running reports whether this user has a PipeWire.
func Running() bool {
	_, err := os.Stat(socketPath())
	return err == nil
}

// Connect returns the descriptor of a new connection to this user's PipeWire, for its library to take over.
func Connect(ctx context.Context) (int, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socketPath())
	if err != nil {
		return -1, fmt.Errorf("connect to PipeWire: %w", err)
	}
	defer conn.Close()
	raw, err := conn.(*net.UnixConn).SyscallConn()
	if err != nil {
		return -1, err
	}
	duplicate := -1
	failed := raw.Control(func(fd uintptr) { duplicate, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) })
	return duplicate, errors.Join(err, failed)
}

// Readable reports whether pw-dump is installed. It comes with pw-cli.
func Readable() bool {
	_, err := exec.LookPath(program)
	return err == nil
}

func command(ctx context.Context, arguments ...string) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	return exec.CommandContext(ctx, "pw-cli", arguments...).Run()
}

// Current returns the video as it is now. It switches no camera on.
func Current(ctx context.Context) (video Video) {
	if !Running() {
		return video
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	dump(ctx, func(now Video) { video = now })
	return video
}

// Watch reports the video, and again after each change, until the context ends.
func Watch(ctx context.Context, report func(Video)) {
	changed := latest.Changes(report)
	const soonest = 100 * time.Millisecond
	for delay := soonest; ; delay *= 2 {
		began := time.Now()
		if !Running() {
			delay = min(delay, pollInterval)
		} else {
			dump(ctx, changed, "--monitor")
			if time.Since(began) > pollInterval {
				delay = soonest
			}
		}
		delay = min(delay, slowestRestart)
		if ctx.Err() == nil {
			changed(Video{})
		}
		if !latest.Pause(ctx, delay) {
			return
		}
	}
}

func dump(ctx context.Context, report func(Video), arguments ...string) {
	dumper := exec.CommandContext(ctx, program, append(arguments, "--no-colors")...)
	// In another locale, numbers may be written with a comma.
	dumper.Env, dumper.SysProcAttr = append(os.Environ(), "LC_ALL=C"), platform.Tethered()
	output, err := dumper.StdoutPipe()
	if err != nil || dumper.Start() != nil {
		return
	}
	follow(output, report)
	_ = dumper.Process.Kill()
	_ = dumper.Wait()
}
