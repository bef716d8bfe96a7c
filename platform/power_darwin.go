package platform

import (
	"context"
	"log/slog"

	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

// OnBattery reports whether the machine runs on its battery.
func OnBattery() bool { return frameworks.OnBattery() }

// WatchSleep calls sleeping before the machine sleeps, and holds that up until the call returns, for 30 seconds
// at most. It calls woken afterwards. It returns when the context ends.
func WatchSleep(ctx context.Context, sleeping, woken func()) {
	whileWanted := func(notify func()) func() {
		return func() {
			if ctx.Err() == nil {
				notify()
			}
		}
	}
	if err := frameworks.WatchSleep(whileWanted(sleeping), whileWanted(woken)); err != nil {
		slog.Warn("the busy light is not switched off before sleep: " + err.Error())
	}
	<-ctx.Done()
}
