package main

import (
	"bytes"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func (u *user) statusSays(text string) {
	u.Helper()
	Eventually(u, "status says "+text, func() bool { return strings.Contains(u.run("status"), text) })
}

func TestASlowSourceIsNamedByStatusAndTheDashboard(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[background]\nmode = 'off'\n")
	u.statusSays("rate        Idle\n")
	page := r.dashboard()
	page.open("#activity").shows("#picture-facts", "OK: ")

	clip := Encode(t, []*frame.Frame{scene, scene}, "-f", "yuv4mpegpipe", "-")
	u.run("set", "camera.source", WriteFile(t, u.dir+"/slow.y4m", string(bytes.Replace(clip, []byte("F30:1"), []byte("F8:1"), 1))))
	page.shows(`#pace[data-state="lagging"]`, "Lagging: the file is slow")
	page.shows("#pace-advice", "some are sent twice")
	u.statusSays("rate        Lagging: the file is slow")
	u.statusSays(" of 15 frames a second\n            The file has fewer frames")
}

func TestThePresetIsShownAndOnlyManualHasFields(t *testing.T) {
	u := newUser(t)
	page := u.daemon("").dashboard()
	page.open("#activity").shows("#picture-facts", "automatic outline quality: ")
	page.open(control("background.preset"))
	u.statusSays("preset      auto, now ")
	const visible = `document.getElementById("background.model_rate").checkVisibility() === %s`
	page.until(visible, false)
	page.click("#panel-look", "Manual")
	page.until(visible, true)
	u.statusSays("preset      manual\n")
}
