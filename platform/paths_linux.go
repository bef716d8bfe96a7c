package platform

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/adrg/xdg"
)

const onnxRuntimeFile = "libonnxruntime.so.1"

// runtimeDir makes and returns a folder that only this user can enter.
func runtimeDir() (string, error) {
	dir := filepath.Join(xdg.RuntimeDir, appName)
	if _, err := os.Stat(xdg.RuntimeDir); err != nil {
		dir = filepath.Join(os.TempDir(), fmt.Sprint(appName, "-", os.Getuid()))
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || !info.IsDir() || int(stat.Uid) != os.Getuid() {
		return "", fmt.Errorf("%s is not this user's own folder; remove it, or set XDG_RUNTIME_DIR", dir)
	}
	return dir, os.Chmod(dir, 0o700)
}
