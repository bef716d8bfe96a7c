package render

import (
	"time"

	"github.com/virtualcam/virtualcam/capture"
)

// meter returns what to call after each frame of a file.
func (r *renderer) meter(in *capture.File) func(frames int) {
	switch {
	case r.Progress == nil, in.Still():
		return func(int) {}
	case in.Progress() >= 0:
		return func(frames int) { r.Progress(frames, in.Progress()) }
	}
	total := float64(in.Duration())
	if total == 0 {
		return func(frames int) { r.Progress(frames, -1) }
	}
	return func(frames int) { r.Progress(frames, min(float64(time.Duration(frames)*in.Period())/total, 1)) }
}
