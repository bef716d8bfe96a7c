package platform

import (
	"context"
	"os/exec"
	"syscall"
)

// StartDetached starts a child that outlasts this process, and the terminal or the service that it runs in.
func StartDetached(ctx context.Context, child *exec.Cmd) error {
	child.Dir, child.SysProcAttr = "/", &syscall.SysProcAttr{Setsid: true}
	if err := child.Start(); err != nil {
		return err
	}
	leaveService(ctx, child.Process.Pid)
	go func() { _ = child.Wait() }() // This only keeps a child that ends first from becoming a zombie.
	return nil
}
