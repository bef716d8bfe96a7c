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

// socketAddress returns a name for the control socket that fits the kernel's 107 bytes, and is
// good until done is called.
func socketAddress(dir string) (address string, done func(), err error) {
	if path := filepath.Join(dir, socketName); len(path) < len(syscall.RawSockaddrUnix{}.Path) {
		return path, func() {}, nil
	}
	folder, err := os.Open(dir)
	if err != nil {
		return "", nil, err
	}
	return fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName), func() { _ = folder.Close() }, nil
}
