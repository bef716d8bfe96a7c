// Package testrig is what the tests of several packages share: data, ffmpeg, and ways to
// measure a picture.
package testrig

import (
	"bytes"
	"cmp"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/adrg/xdg"
)

// Checkout returns a path in the source folder.
func Checkout(path string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(file, "../../../..", path)
}

// Prepare points the process and its children at the ONNX Runtime that `make deps` fetched,
// and fixes the seed of the property tests unless -rapid.seed does.
func Prepare() {
	for name, value := range map[string]string{
		"VIRTUALCAM_ONNXRUNTIME": cmp.Or(Must(filepath.Glob(Checkout("lib/virtualcam/libonnxruntime.*")))...),
		"GORACE":                 "atexit_sleep_ms=0",
	} {
		if os.Getenv(name) == "" {
			_ = os.Setenv(name, value)
		}
	}
	if flag.Lookup("rapid.seed") != nil {
		_ = flag.Set("rapid.seed", "1")
	}
}

// Home returns the environment of a user with nothing in their home, no desktop, and no sound server.
func Home(dir string) []string {
	return []string{
		"HOME=" + dir, "XDG_CONFIG_HOME=" + dir + "/.config", "XDG_CACHE_HOME=" + dir + "/.cache", "XDG_RUNTIME_DIR=" + dir,
		"XDG_DATA_HOME=" + dir + "/.local/share", "XDG_STATE_HOME=" + dir + "/.local/state", "DBUS_SESSION_BUS_ADDRESS=unix:path=" + dir + "/no-bus",
		"DBUS_SYSTEM_BUS_ADDRESS=unix:path=" + dir + "/no-bus", "PULSE_SERVER=unix:" + dir + "/pulse/native", "PULSE_RUNTIME_PATH=" + dir + "/pulse",
		"PIPEWIRE_RUNTIME_DIR=" + dir, "PIPEWIRE_REMOTE=pipewire-0", "DISPLAY=", "WAYLAND_DISPLAY=", "XDG_SESSION_TYPE=",
		"VIRTUALCAM_ONNXRUNTIME=" + os.Getenv("VIRTUALCAM_ONNXRUNTIME"), "GORACE=" + os.Getenv("GORACE"),
	}
}

// EnterHome gives this process that environment until the test ends.
func EnterHome(tb testing.TB, dir string) {
	tb.Cleanup(xdg.Reload)
	for _, variable := range Home(dir) {
		name, value, _ := strings.Cut(variable, "=")
		tb.Setenv(name, value)
	}
	xdg.Reload()
}

// Shared returns a path in the folder of public data, or skips the test.
func Shared(tb testing.TB, path string) string {
	tb.Helper()
	folder := os.Getenv("VIRTUALCAM_SHARED")
	if folder == "" {
		tb.Skip("VIRTUALCAM_SHARED does not name the folder of public data")
	}
	return filepath.Join(folder, path)
}

// Lacking skips a test for want of something that `make test` installs. In CI it fails instead.
func Lacking(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatal(what, "is not installed")
	}
	tb.Skip(what, "is not installed; packaging/deps names its package")
}

// Program returns the path of the first of some programs that is installed.
func Program(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Lacking(tb, names[0])
	return ""
}

// Must returns the value, or panics. It is for a test's own preparations.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// WriteFile writes a file and the folders above it, and returns its path.
func WriteFile[T string | []byte](tb testing.TB, path string, content T) string {
	tb.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		tb.Fatal(err)
	}
	return path
}

// NamedPipe makes a named pipe in a folder of its own, and returns its path.
func NamedPipe(tb testing.TB) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "pipe.y4m")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// FFmpeg runs ffmpeg, and returns its standard output.
func FFmpeg(tb testing.TB, input []byte, arguments ...string) []byte {
	tb.Helper()
	command := exec.CommandContext(tb.Context(), "ffmpeg", append([]string{"-v", "error", "-y"}, arguments...)...)
	var complaints bytes.Buffer
	command.Stdin, command.Stderr = bytes.NewReader(input), &complaints
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("ffmpeg %v: %v\n%s", arguments, err, &complaints)
	}
	return output
}

// Eventually waits for a condition. Its limit is only there to end a test that has failed.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	Poll(tb, 30*time.Second, 5*time.Millisecond, what, holds)
}

// Poll is Eventually with a time limit, and a shortest pause between two checks.
func Poll(tb testing.TB, limit, pause time.Duration, what string, holds func() bool) {
	tb.Helper()
	deadline := time.Now().Add(limit)
	for {
		began := time.Now()
		if holds() {
			return
		} else if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
		// A check that runs a program must leave the processor to the work that it waits for.
		time.Sleep(min(max(2*time.Since(began), pause), 100*time.Millisecond))
	}
}

// A Log collects text from any goroutine.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Await waits until the log has a text.
func (l *Log) Await(tb testing.TB, text string) {
	tb.Helper()
	tb.Cleanup(func() {
		if tb.Failed() {
			tb.Logf("while waiting for %q, the log came to:\n%s", text, l)
		}
	})
	Eventually(tb, "the log says "+text, func() bool { return bytes.Contains([]byte(l.String()), []byte(text)) })
}
