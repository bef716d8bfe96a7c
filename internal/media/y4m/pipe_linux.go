package y4m

import (
	"os"

	"golang.org/x/sys/unix"
)

// GrowPipe gives a pipe as much room as any user may, so that a picture crosses it in two
// turns rather than twenty. It does nothing to other files.
func GrowPipe(file *os.File) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
