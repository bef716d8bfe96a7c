package testrig

import (
	"context"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// Children returns the command lines of a process's children, by their ids.
func Children(pid int) map[int]string {
	children := map[int]string{}
	lines, _ := exec.CommandContext(context.Background(), "pgrep", "-lf", "-P", strconv.Itoa(pid), ".").Output()
	for line := range strings.Lines(string(lines)) {
		child, command, _ := strings.Cut(line, " ")
		if id, err := strconv.Atoi(child); err == nil {
			children[id] = command
		}
	}
	return children
}

// Runs reports whether a process has yet to end.
func Runs(pid int) bool { return syscall.Kill(pid, 0) == nil }
