package platform

import (
	"context"
	"syscall"
)

// Tethered returns the attributes of a child that leads a process group of its own, which Ctrl-C at the
// terminal does not reach. macOS has no way to end it when this process is killed.
func Tethered() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// leaveService has nothing to do, since launchd ends only the process group of its job.
func leaveService(context.Context, int) {}
