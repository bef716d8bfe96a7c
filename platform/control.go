package platform

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

const socketName = "control.sock"

// ListenControl opens the socket that only this user can reach, in place of any that a daemon has
// left behind. The caller holds LockDaemon.
func ListenControl(ctx context.Context) (net.Listener, error) {
	dir, err := RuntimeDir()
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, socketName)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	address, done, err := socketAddress(dir)
	if err != nil {
		return nil, err
	}
	defer done()
	listener, err := new(net.ListenConfig).Listen(ctx, "unix", address)
	if err != nil {
		return nil, err
	}
	// The address may be good only until done.
	listener.(*net.UnixListener).SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return controlListener{listener, path}, nil
}

type controlListener struct {
	net.Listener
	path string
}

func (l controlListener) Close() error {
	_ = os.Remove(l.path) // the next daemon tries again
	return l.Listener.Close()
}

// DialControl connects to this user's daemon.
func DialControl(ctx context.Context) (net.Conn, error) {
	dir, err := RuntimeDir()
	if err != nil {
		return nil, err
	}
	address, done, err := socketAddress(dir)
	if err != nil {
		return nil, err
	}
	defer done()
	return new(net.Dialer).DialContext(ctx, "unix", address)
}

// socketAddress returns a name for the control socket that fits the kernel's limit of about 100 bytes, and is
// good until done is called.
func socketAddress(dir string) (address string, done func(), err error) {
	done = func() {}
	if len(filepath.Join(dir, socketName)) >= len(syscall.RawSockaddrUnix{}.Path) {
		dir, done, err = shortcut(dir)
	}
	return filepath.Join(dir, socketName), done, err
}
