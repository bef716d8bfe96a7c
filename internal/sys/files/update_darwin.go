package files

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func rename(from, to string, flags uint32) error {
	err := unix.RenamexNp(from, to, flags)
	if errors.Is(err, unix.ENOTSUP) { // the file system lacks the flag
		return errors.ErrUnsupported
	}
	return os.NewSyscallError("rename", err)
}

func exchange(a, b string) error { return rename(a, b, unix.RENAME_SWAP) }

func renameNew(from, to string) error { return rename(from, to, unix.RENAME_EXCL) }

// A lease tells nothing here: macOS grants them only to its own file server. So a program that writes the file
// in place, in the instant between the last check and the exchange, is not noticed.
type lease struct{}

func takeLease(*os.File) (lease, error) { return lease{}, nil }
func (lease) broken() bool              { return false }
func (lease) release()                  {}
