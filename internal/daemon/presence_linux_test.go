package daemon

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestOnlyAnAppThatReadsVirtualCamMakesItBusy(t *testing.T) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) {
			r, inbox := newRig(t, version), NewInbox(t, nil)
			r.kernel.Plug(0, webcam("Webcam", "1", scene))
			r.withServices = true
			r.start(smallOutput + "presence = {busy_after = 0, idle_after = 0}\n[[webhook]]\nurl = '" + inbox.URL + "/{{state}}'\n")
			inbox.Await("idle")

			r.device.Open(t) // it only lists cameras
			writes := r.device.Writes()
			Eventually(t, "some idle time has passed", func() bool { return r.device.Writes() > writes+1 })
			inbox.Await("idle")
			c := r.call()
			inbox.Await("idle busy")
			c.until("the blurred room", blurred)
			if s, _ := r.daemon.Status(); fmt.Sprint(s.Presence.Usage) != "[{daemon.test 1 0 [Virtual Cam] false}]" || !strings.Contains(inbox.Requests()[1].Text, `"apps":["daemon.test"]`) {
				t.Error(s.Presence.Usage, inbox.Requests()[1].Text)
			}
			c.Kill()
			inbox.Await("idle busy idle")
		})
	}
}

func TestAJumpOfTheClockCostsNoFrameNoHistoryAndNoBlinkOfTheLight(t *testing.T) {
	const day = 24 * time.Hour
	r, inbox := newRig(t, 13), NewInbox(t, nil)
	r.kernel.Plug(0, webcam("Webcam", "1", scene))
	settings := smallOutput + "presence = {busy_after = 0, idle_after = 0}\nhistory.keep_days = %d\n[[webhook]]\nurl = '" + inbox.URL + "/{{state}}'\n"
	r.withServices = true
	r.start(fmt.Sprintf(settings, 90))
	inbox.Await("idle")
	c := r.call()
	inbox.Await("idle busy")
	c.until("the blurred room", blurred)
	saved := func() []history.Session { return Must(r.daemon.History().File.Read()) }
	Eventually(t, "the call is saved", func() bool { return len(saved()) == 1 })
	first := saved()[0].Start
	for i, jump := range []time.Duration{400 * day, -day} {
		by := jump - time.Duration(r.jump.Swap(int64(jump)))
		r.save(fmt.Sprintf(settings, 80+i)) // which has it looked at, and pruned
		r.log.Await(t, fmt.Sprint("the clock has jumped by ", by))
		c.holds("the blurred room", 10, blurred)
		Eventually(t, "the call goes on as a new session", func() bool { return len(saved()) == 2+i })
	}
	if !slices.ContainsFunc(saved(), func(s history.Session) bool { return s.Start.Equal(first) }) ||
		slices.ContainsFunc(saved(), func(s history.Session) bool { return s.End.Sub(s.Start) > time.Hour }) {
		t.Errorf("the history has %v", saved())
	}
	inbox.Await("idle busy")
}
