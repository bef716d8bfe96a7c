package platform

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/gofrs/flock"
)

// LockDaemon claims this user's one daemon, until the result is closed or the process ends.
func LockDaemon() (io.Closer, error) {
	dir, err := runtimeDir()
	if err != nil {
		return nil, fmt.Errorf("make the runtime folder: %w", err)
	}
	lock := flock.New(filepath.Join(dir, "daemon.lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	if !locked {
		holder := ""
		if pid, _ := os.ReadFile(lock.Path()); len(pid) > 0 {
			holder = " as process " + string(pid)
		}
		return nil, fmt.Errorf("%s is already running%s; quit that one first", CameraName, holder)
	}
	// The number only improves the message above, so a full disk need not stop the daemon.
	_ = os.WriteFile(lock.Path(), []byte(strconv.Itoa(os.Getpid())), 0o600)
	return lock, nil
}
