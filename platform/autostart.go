package platform

import (
	"os"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// SetAutostart makes the desktop start the program at login with some arguments, or no longer.
func SetAutostart(on bool, arguments ...string) error {
	path := autostartFile()
	if !on {
		return files.Remove(path)
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	return files.Replace(path, autostartEntry(append([]string{program}, arguments...)), 0o644)
}
