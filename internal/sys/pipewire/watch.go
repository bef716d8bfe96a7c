package pipewire

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/adrg/xdg"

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

// Running reports whether this user has a PipeWire.
func Running() bool {
	socket := cmp.Or(os.Getenv("PIPEWIRE_REMOTE"), "pipewire-0")
	if !filepath.IsAbs(socket) {
		socket = filepath.Join(cmp.Or(os.Getenv("PIPEWIRE_RUNTIME_DIR"), xdg.RuntimeDir), socket)
	}
	_, err := os.Stat(socket)
	return err == nil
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

// CurrentFlows returns the flows now.
func CurrentFlows(ctx context.Context) []Flow { return snapshot(ctx).Flows }

func snapshot(ctx context.Context) (video Video) {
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
