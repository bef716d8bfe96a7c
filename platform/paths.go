// Package platform holds what differs from system to system: where files and libraries
// live, the way to the daemon and to the desktop, and the privileged set-up of the virtual
// camera device.
package platform

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/adrg/xdg"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
)

const appName = "virtualcam"

// CameraName is the name under which call apps list the virtual camera.
const CameraName = "Virtual Cam"

// MicrophoneName is the name under which they list the virtual microphone.
const MicrophoneName = "Virtual Mic"

// MicrophonePipe returns the place of the named pipe through which PulseAudio is given the voice.
func MicrophonePipe() (string, error) {
	dir, err := RuntimeDir()
	return filepath.Join(dir, "microphone"), err
}

// ConfigFile returns the default place of the settings file.
func ConfigFile() string { return filepath.Join(xdg.ConfigHome, appName, "config.toml") }

// AdminFile returns the place of the administrator's settings.
func AdminFile() string { return sysroot.Path("/etc/" + appName + "/config.toml") }

// CacheDir returns the folder for files that can be fetched again. It may not exist yet.
func CacheDir() string { return filepath.Join(xdg.CacheHome, appName) }

// DataDir returns the folder for the user's own files. It may not exist yet.
func DataDir() string { return filepath.Join(xdg.DataHome, appName) }

// StateDir returns the folder for what the program remembers by itself. It may not exist yet.
func StateDir() string { return filepath.Join(xdg.StateHome, appName) }

// ONNXRuntime returns the path of the ONNX Runtime library: the one that the variable
// VIRTUALCAM_ONNXRUNTIME names, else the one that came with the program.
func ONNXRuntime() (string, error) {
	if path := os.Getenv("VIRTUALCAM_ONNXRUNTIME"); path != "" {
		return path, nil
	}
	return companion(onnxRuntimeFile, "/usr/local/lib/"+appName, "/usr/lib/"+appName)
}

// companion finds a file that came with the program, or else is in one of some other folders.
func companion(name string, others ...string) (string, error) {
	program, err := os.Executable()
	if err == nil {
		program, err = filepath.EvalSymlinks(program) // macOS gives the link that it was started by
	}
	if err != nil {
		return "", fmt.Errorf("find %s: %w", name, err)
	}
	folders := append([]string{filepath.Join(program, "../../lib", appName), filepath.Join(program, besideProgram)}, others...)
	for _, folder := range folders {
		path := filepath.Join(folder, name)
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s: %w in %s", name, fs.ErrNotExist, strings.Join(slices.Compact(folders), ", "))
}

// RuntimeDir makes and returns a folder that only this user can enter, for what matters only until they log out.
func RuntimeDir() (string, error) {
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
