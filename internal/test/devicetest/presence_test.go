//go:build linux && devices

package devicetest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A light receives the webhook.
type light struct {
	settings string
	events   chan string
}

func newLight(t *testing.T) light {
	l := light{events: make(chan string, 100)}
	server := NewInbox(t, func(_ http.ResponseWriter, r *http.Request) {
		var body struct {
			Event              string
			Camera, Microphone bool
			Apps               []string
		}
		if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
			t.Error(err)
		}
		slices.Sort(body.Apps)
		l.events <- fmt.Sprintf("%s camera=%t microphone=%t %s", body.Event, body.Camera, body.Microphone, body.Apps)
	})
	l.settings = fmt.Sprintf("presence.idle_after = 1\n[[webhook]]\nurl = %q\ntimeout = 60\n", server.URL)
	return l
}

const idle = "idle camera=false microphone=false []"

func (l light) expect(t *testing.T, wanted string) {
	t.Helper()
	select {
	case got := <-l.events:
		if got != wanted {
			t.Errorf("the webhook says %q, not %q", got, wanted)
		}
	case <-time.After(90 * time.Second):
		t.Fatalf("no webhook has said %q", wanted)
	}
}

func TestTheWebhook(t *testing.T) {
	l := newLight(t)
	c := newCall(t, l.settings)
	l.expect(t, idle)
	// Had the probes fired it, that would come before the first app's.
	c.probe()
	for _, target := range []struct{ name, path string }{{"Virtual Cam", c.virtualCam()}, {"the real camera", c.camera.path()}} {
		for _, app := range []string{v4l2ctl, ffmpeg, gstreamer} {
			name := strings.Fields(app)[0]
			t.Run(name+" on "+target.name, func(t *testing.T) {
				p := c.in(t).use(app, target.path)
				l.expect(t, "busy camera=true microphone=false ["+name+"]")
				p.stop(syscall.SIGKILL)
				l.expect(t, idle)
				c.in(t).awaitRest()
			})
		}
	}
}
