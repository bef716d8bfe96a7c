package files

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func rename(from, to string, flags uint) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flags)
	if errors.Is(err, unix.EINVAL) { // the file system lacks the flag
		return errors.ErrUnsupported
	}
	return os.NewSyscallError("rename", err)
}

// exchange is a variable so that tests can let another writer in just before it.
var exchange = func(a, b string) error { return rename(a, b, unix.RENAME_EXCHANGE) }

func renameNew(from, to string) error { return rename(from, to, unix.RENAME_NOREPLACE) }

// A lease tells of programs that write a file in place. The kernel refuses one while the file is
// open for writing, and makes whoever then opens it for writing wait until the release.
// The zero lease stands for a file system, or another user's file, that allows none.
type lease struct{ file *os.File }

func takeLease(file *os.File) (lease, error) {
	// The kernel tells of a writer by a signal. The usual one ends the process if it meets a thread
	// that is not Go's; this one is harmless anywhere.
	if _, err := unix.FcntlInt(file.Fd(), unix.F_SETSIG, int(unix.SIGURG)); err != nil {
		return lease{}, os.NewSyscallError("fcntl", err)
	}
	switch _, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); {
	case err == nil:
		return lease{file}, nil
	case errors.Is(err, unix.EAGAIN) && !remote(file):
		return lease{}, ErrBusy
	}
	return lease{}, nil
}

// remote reports whether a file is on NFS or SMB, which also say EAGAIN when the server has not
// delegated the file.
func remote(file *os.File) bool {
	var system unix.Statfs_t
	_ = unix.Fstatfs(int(file.Fd()), &system)
	kind := uint32(system.Type)
	return kind == unix.NFS_SUPER_MAGIC || kind == unix.CIFS_SUPER_MAGIC || kind == unix.SMB2_SUPER_MAGIC
}

// broken reports whether a writer is waiting.
func (l lease) broken() bool {
	if l.file == nil {
		return false
	}
	kind, err := unix.FcntlInt(l.file.Fd(), unix.F_GETLEASE, 0)
	return err == nil && kind != unix.F_RDLCK
}

func (l lease) release() {
	if l.file != nil {
		_, _ = unix.FcntlInt(l.file.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
	}
}
