package presence

import (
	"fmt"
	"image"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
)

func TestMacCountsOtherAppsButNotOurOwnUse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		face, obs := &macostest.Camera{UID: "face", Name: "FaceTime HD", Transport: "bltn"}, macostest.OBS()
		mac := &macostest.Mac{Cameras: []*macostest.Camera{face, obs}}
		lists, reports := latest.New[[]devices.Camera](), latest.New[[]Stream]()
		lists.Put([]devices.Camera{{Path: "face"}})
		go watchMac(t.Context(), mac, lists, reports.Put)
		var seen Sightings
		after := func(want string, change func()) {
			t.Helper()
			mac.Do(change)
			for range 5 {
				time.Sleep(time.Second)
				synctest.Wait()
				if len(reports) > 0 {
					seen.Direct = <-reports
				}
				if got := fmt.Sprint(seen.Streams()); got != want {
					t.Fatalf("got %s, want %s", got, want)
				}
			}
		}
		release := macos.Own.Claim("face")
		after("[]", func() { face.On, obs.Feeding = macos.Format{Size: image.Pt(2, 2)}, true })
		release()
		time.AfterFunc(1500*time.Millisecond, func() { mac.Do(func() { face.On = macos.Format{} }) })
		after("[]", func() {})
		after("[{camera FaceTime HD an app []}]", func() { face.Users = 1 })
		after("[{microphone a microphone Slack []}]", func() { face.Users, mac.Recording = 0, []string{"/Applications/Slack.app/Contents/MacOS/Slack"} })
	})
}
