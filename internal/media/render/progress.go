package render

import (
	"context"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
)

// meter returns what to call after each frame of a file.
func (r *renderer) meter(ctx context.Context, in *capture.File) func(frames int) {
	switch {
	case r.Progress == nil, in.Still():
		return func(int) {}
	case in.Progress() >= 0:
		return func(frames int) { r.Progress(frames, in.Progress()) }
	}
	total := float64(ffmpeg.Duration(ctx, r.In))
	if total == 0 {
		return func(frames int) { r.Progress(frames, -1) }
	}
	// A variable frame rate makes this an estimate.
	return func(frames int) { r.Progress(frames, min(float64(time.Duration(frames)*in.Period())/total, 1)) }
}
