package microphone

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// retireAfter is how long a Virtual Mic that was left behind must be unused, since apps close and reopen a
// microphone in the middle of a call.
const retireAfter = 3 * time.Second

// hasApps counts a paused stream too, which the server would move like any other.
func hasApps(s soundserver.Snapshot) bool {
	return s.VirtualMic.ID != "" && slices.ContainsFunc(s.Streams, func(stream soundserver.Stream) bool {
		return stream.Device == s.VirtualMic.Device && !stream.Meter && !stream.Own
	})
}

// Retire removes a Virtual Mic that a daemon has left behind, once no app has it open. It gives up if the device
// goes by itself, or if takenOver reports that a daemon is there again.
func Retire(ctx context.Context, takenOver func() bool) error {
	var watching sync.WaitGroup
	defer watching.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	snapshots := latest.New[soundserver.Snapshot]()
	watching.Go(func() { soundserver.Watch(ctx, snapshots.Put) })
	var unused <-chan time.Time
	for checks := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return nil
		case s := <-snapshots:
			switch {
			case s.VirtualMic.ID == "":
				return nil
			case hasApps(s):
				unused = nil
			case unused == nil:
				unused = time.After(retireAfter)
			}
		case <-checks:
			if takenOver() {
				return nil
			}
		case <-unused:
			if takenOver() {
				return nil
			}
			return withdraw(ctx)
		}
	}
}
