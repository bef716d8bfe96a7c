package vcam

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// nameReaders sends the apps that read a device. It searches at once when it is stirred, and
// again a moment later, since an app maps the buffers some time after it opens the device.
// What stirs it in that moment waits for the second search.
func nameReaders(ctx context.Context, path string, stirred <-chan bool, apps chan []App) {
	const moment = time.Second
	h := holders{path: path}
	var again <-chan time.Time
	for stirredSince := false; ; {
		select {
		case <-ctx.Done():
			return
		case reading := <-stirred:
			if !reading {
				again = nil
				announce(apps, nil)
				continue
			} else if stirredSince = again != nil; stirredSince {
				continue
			}
			again = time.After(moment)
		case <-again:
			if again = nil; stirredSince {
				again, stirredSince = time.After(moment), false
			}
		}
		announce(apps, h.apps())
	}
}

// apps searches for the programs that read the device: those that have it mapped, or if none
// has, those that hold it, one of which calls read(2).
func (h *holders) apps() []App {
	h.search()
	var streaming, holding []App
	for process, name := range h.known {
		pid, _ := strconv.Atoi(filepath.Base(process))
		app := App{Name: programName(process), PID: pid}
		if mapped, alive := hasMapped(process, name); mapped {
			streaming = append(streaming, app)
		} else if alive {
			holding = append(holding, app)
		}
	}
	if len(streaming) == 0 {
		streaming = holding
	}
	slices.SortFunc(streaming, func(a, b App) int { return cmp.Or(strings.Compare(a.Name, b.Name), a.PID-b.PID) })
	return streaming
}

func programName(process string) string {
	comm, _ := os.ReadFile(process + "/comm")
	name := strings.TrimSuffix(string(comm), "\n")
	// The kernel cuts the name at 15 bytes, and calls a helper started as /proc/self/exe "exe".
	if program, err := os.Readlink(process + "/exe"); err == nil {
		if whole := filepath.Base(strings.TrimSuffix(program, " (deleted)")); name == "exe" || len(name) == 15 && strings.HasPrefix(whole, name) {
			name = whole
		}
	}
	return strings.ToValidUTF8(name, "\ufffd")
}
