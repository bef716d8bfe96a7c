package ffmpeg

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"syscall"
	"time"
)

var errUnanswered = errors.New("it has hung or crashed")

func command(ctx context.Context, program string, arguments ...string) *exec.Cmd {
	c := exec.CommandContext(ctx, program, arguments...)
	c.WaitDelay = time.Second
	// In a group of its own it misses the terminal's Ctrl-C, and a wrapper script dies with it.
	c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	c.Cancel = func() error { return syscall.Kill(-c.Process.Pid, syscall.SIGKILL) }
	return c
}

// ask returns what a program prints before it ends.
func ask(ctx context.Context, timeout time.Duration, program string, arguments ...string) ([]byte, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	text, err := command(limited, program, arguments...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() < 0 && ctx.Err() == nil {
		err = fmt.Errorf("%s gives no answer: %w", program, errUnanswered)
	}
	return text, err
}
