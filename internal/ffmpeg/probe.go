package ffmpeg

import (
	"context"
	"os/exec"
	"strings"
	"time"
)

// Duration returns how long a file says that it plays, or 0 if that cannot be told.
func Duration(ctx context.Context, path string) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	command := exec.CommandContext(ctx, "ffprobe", append(input(path), "-v", "quiet", "-show_entries", "format=duration", "-of", "csv=p=0")...)
	command.WaitDelay = time.Second
	seconds, _ := command.Output()
	duration, _ := time.ParseDuration(strings.TrimSpace(string(seconds)) + "s")
	return max(duration, 0)
}
