package daemon

import (
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestPushToTalkEndsMutedIfItsReleaseIsLost(t *testing.T) {
	r := newRig(t, 13)
	r.start(smallOutput)
	r.daemon.Started(t.Context())
	Must(0, r.daemon.StartTalking())
	r.log.Await(t, "in case its key is stuck")
	Eventually(t, "the mute is in force and saved", func() bool {
		s, _ := r.daemon.Status()
		return s.Muted() && r.daemon.Store().Load().Settings.Microphone.Muted
	})
	if strings.Count(r.log.String(), "its key is stuck") != 1 {
		t.Error(&r.log)
	}
}
