package render

import (
	"image"
	"log/slog"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestProgressHalfwayThrough(t *testing.T) {
	var frames []*frame.Frame
	for seed := range uint64(60) {
		frames = append(frames, Noise(image.Pt(320, 180), seed))
	}
	// A bare stream does not say how long it is.
	for name, c := range map[string]struct {
		options string
		want    float64
	}{"a.y4m": {"", 0.5}, "a.mjpeg": {"-q:v 2", 0.5}, "a.mp4": {"-c:v mpeg4", 0.5}, "a.mkv": {"-c:v ffv1", 0.5}, "a.m4v": {"-f m4v", -1}} {
		t.Run(name, func(t *testing.T) {
			shares := map[int]float64{}
			job := Job{In: filepath.Join(t.TempDir(), name), Out: t.TempDir() + "/out.y4m", Settings: config.Defaults(), Log: slog.Default()}
			job.Settings.Background.Mode = config.ModeOff
			job.Progress = func(frames int, share float64) { shares[frames] = share }
			Encode(t, frames, append(strings.Fields(c.options), job.In)...)
			if err := Run(t.Context(), job); err != nil || len(shares) != 60 || math.Abs(shares[30]-c.want) > 0.15 {
				t.Errorf("%v after %d reports; halfway it was %g", err, len(shares), shares[30])
			}
		})
	}
}
