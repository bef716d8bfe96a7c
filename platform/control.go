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
	listener, err := ListenSocket(ctx, "unix", socketName)
	if err != nil {
		return nil, err
	}
	return controlListener{listener, filepath.Join(dir, socketName)}, nil
}

// ListenSocket is ListenControl for any socket in the runtime folder. Its file stays when it is closed.
func ListenSocket(ctx context.Context, network, name string) (*net.UnixListener, error) {
	address, done, err := socketAddress(name)
	if err != nil {
		return nil, err
	}
	defer done()
	if err := os.Remove(address); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	opened, err := new(net.ListenConfig).Listen(ctx, network, address)
	if err != nil {
		return nil, err
	}
	listener := opened.(*net.UnixListener)
	// The address may be good only until done.
	listener.SetUnlinkOnClose(false)
	if err := os.Chmod(address, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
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
	conn, err := DialSocket(ctx, "unix", socketName)
	if err != nil {
		return nil, err
	}
	return conn, nil
}

// DialSocket connects to a socket in the runtime folder.
func DialSocket(ctx context.Context, network, name string) (*net.UnixConn, error) {
	address, done, err := socketAddress(name)
	if err != nil {
		return nil, err
	}
	defer done()
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UnixConn), nil
}

// socketAddress returns a name for a socket in the runtime folder that fits the kernel's limit of about 100 bytes, and is
// good until done is called.
func socketAddress(name string) (address string, done func(), err error) {
	done = func() {}
	dir, err := RuntimeDir()
	if err == nil && len(filepath.Join(dir, name)) >= len(syscall.RawSockaddrUnix{}.Path) {
		dir, done, err = shortcut(dir)
	}
	return filepath.Join(dir, name), done, err
}
