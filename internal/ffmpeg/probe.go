package ffmpeg

import (
	"context"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"time"
)

var errNoProbe = errors.New("ffprobe is not installed; it comes with your system's ffmpeg package")

func probe(ctx context.Context, path string, arguments ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	command := exec.CommandContext(ctx, "ffprobe", slices.Concat(input(path), []string{"-v", "quiet"}, arguments)...)
	command.WaitDelay = time.Second
	text, err := command.Output()
	if errors.Is(err, exec.ErrNotFound) {
		err = errNoProbe
	}
	return text, err
}

// Duration returns how long a file says that it plays, or 0 if that cannot be told.
func Duration(ctx context.Context, path string) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	seconds, _ := probe(ctx, path, "-show_entries", "format=duration", "-of", "csv=p=0")
	duration, _ := time.ParseDuration(strings.TrimSpace(string(seconds)) + "s")
	return max(duration, 0)
}
