package daemon

import (
	"context"
	"strings"
	"testing"
)

func TestQuittingGivesUpOnWorkThatHangs(t *testing.T) {
	r := newRig(t, 13)
	d := r.newDaemon(smallOutput)
	d.tasks.Go(func() { <-t.Context().Done() })
	t.Cleanup(d.tasks.Wait) // The stand-ins must outlast the work that the daemon has not waited for.
	ctx, quit := context.WithCancel(t.Context())
	quit()
	if err := d.Run(ctx); err != nil || !strings.Contains(r.log.String(), "does not answer; quitting without it") {
		t.Errorf("it ended with %v, and said %q", err, r.log.String())
	}
}
