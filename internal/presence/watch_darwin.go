package presence

import (
	"context"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

// Run watches until the context ends. Each list of cameras replaces the last.
func (w *Watchers) Run(ctx context.Context, cameras <-chan []devices.Camera) {
	w.seen.reported = [4]bool{false, true, true, true} // there is no ALSA, sound server or PipeWire to wait for
	watchMac(ctx, frameworks.Mac{}, cameras, reporter(w, 0, &w.seen.Direct))
}
