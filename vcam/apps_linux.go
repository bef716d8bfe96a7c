package vcam

import (
	"context"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/presence/holders"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// nameReaders sends the apps that read a device. It searches at once when the readers may have changed, and
// again a moment later, since an app maps the buffers some time after it opens the device.
// What stirs it in that moment waits for the second search.
func nameReaders(ctx context.Context, path string, changes <-chan bool, apps latest.Value[[]App]) {
	const moment = time.Second
	var again <-chan time.Time
	for changedSince := false; ; {
		select {
		case <-ctx.Done():
			return
		case reading := <-changes:
			if !reading {
				again = nil
				apps.Put(nil)
				continue
			}
			changedSince = again != nil
			if changedSince {
				continue
			}
			again = time.After(moment)
		case <-again:
			again = nil
			if changedSince {
				again, changedSince = time.After(moment), false
			}
		}
		apps.Put(readersOf(path))
	}
}

// readersOf searches for the programs that read a device: those that have it mapped, or if none
// has, those that hold it, one of which calls read(2).
func readersOf(path string) []App {
	all, _ := (&holders.Set{Paths: []string{path}}).Scan()
	mapped := slices.ContainsFunc(all, isStreaming)
	var apps []App
	for _, h := range all {
		if h.Streaming || !mapped {
			apps = append(apps, App{Name: h.Name, PID: h.PID})
		}
	}
	return apps
}

func isStreaming(h holders.Holder) bool { return h.Streaming }
