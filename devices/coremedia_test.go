package devices

import (
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
)

func TestMacListsCamerasButNotItsOutputAndPrefersNoPhoneThatIsNear(t *testing.T) {
	hd, large := []image.Point{{1280, 720}, {1280, 720}}, []image.Point{{1920, 1440}}
	mac := &macostest.Mac{Answer: macos.Granted, Cameras: []*macostest.Camera{
		macostest.OBS(), {UID: "p", Name: "iPhone", Transport: "othr", Sizes: large}, {UID: "f", Name: "FaceTime HD", Transport: "bltn", Sizes: hd},
		{UID: "d", Name: "Desk View", Transport: "othr"}, {UID: "c", Name: "C920", Transport: "usb ", Sizes: hd},
	}}
	var got []string
	for _, c := range sorted(listOnMac(mac)) {
		got = append(got, fmt.Sprint(c.Name, " ", c.Path, c.Modes, c.Problem))
	}
	if want := []string{"C920 c[{NV12 1280 720 [30]}]", "FaceTime HD f[{NV12 1280 720 [30]}]", "iPhone p[{NV12 1920 1440 [30]}]"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	mac.Answer = macos.Denied
	if !strings.Contains(listOnMac(mac)[0].Problem, "System Settings") {
		t.Error("a refusal is not told")
	}
}
