package figures

import (
	"bytes"
	"os"
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/checks"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/server"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// webcam returns a camera that sends the clip, round and round.
func webcam(b *testing.B) *v4l2test.Camera {
	pictures, sent := bytes.SplitAfter(Must(os.ReadFile(anyClip(b, hd))), []byte("\xff\xd9")), 0
	return &v4l2test.Camera{
		Name: "Webcam", Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, hd.X, hd.Y, 30)},
		Picture: func(v4l2.PixFormat) []byte {
			sent++
			return pictures[sent%clipFrames]
		},
	}
}

// startDaemonInProcess runs the daemon in this process, where the kernel is a stand-in, until the benchmark ends.
// It serves the API, and a client follows the state as the tray does.
func startDaemonInProcess(b *testing.B, settings string) *Log {
	return startDaemonAt(b, b.TempDir(), settings)
}

func startDaemonAt(b *testing.B, home, settings string) *Log {
	EnterHome(b, home)
	var log Log
	var journal console.Journal
	var running sync.WaitGroup
	loader := config.Loader{Path: WriteFile(b, b.TempDir()+"/config.toml", settings), Checks: checks.All}
	options := server.Options{
		Log: journal.Log(&log), Journal: &journal,
		Socket: Must(platform.ListenControl(b.Context())), Web: Must(server.Listen(b.Context(), Must(server.ParseAddress("0")))),
	}
	options.Daemon = daemon.New(daemon.Options{Settings: loader, Log: options.Log})
	running.Go(func() { server.Run(b.Context(), options) })
	running.Go(func() { _ = api.NewClient().Follow(b.Context(), func(api.State) error { return nil }) })
	running.Go(func() {
		if err := options.Daemon.Run(b.Context()); err != nil {
			b.Error(err)
		}
	})
	b.Cleanup(running.Wait)
	return &log
}
