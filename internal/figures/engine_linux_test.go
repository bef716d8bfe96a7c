package figures

import (
	"bytes"
	"os"
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/console"
	"github.com/virtualcam/virtualcam/internal/engine"
	. "github.com/virtualcam/virtualcam/internal/testrig"
	"github.com/virtualcam/virtualcam/internal/v4l2"
	"github.com/virtualcam/virtualcam/internal/v4l2/v4l2test"
)

// webcam returns a camera that sends the clip, round and round.
func webcam(b *testing.B) *v4l2test.Camera {
	pictures, sent := bytes.SplitAfter(Must(os.ReadFile(anyClip(b))), []byte("\xff\xd9")), 0
	return &v4l2test.Camera{
		Name: "Webcam", Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, hd.X, hd.Y, 30)},
		Picture: func(v4l2.PixFormat) []byte {
			sent++
			return pictures[sent%clipFrames]
		},
	}
}

// startEngine runs the daemon in this process, where the kernel is a stand-in, until the benchmark ends.
func startEngine(b *testing.B, settings string) *Log {
	var log Log
	var running sync.WaitGroup
	loader := config.Loader{Path: WriteFile(b, b.TempDir()+"/config.toml", settings)}
	running.Go(func() {
		if err := engine.New(loader, console.NewLog(&log)).Run(b.Context()); err != nil {
			b.Error(err)
		}
	})
	b.Cleanup(running.Wait)
	return &log
}
