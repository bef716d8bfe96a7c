package doctor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
)

func TestMacIsToldWhichCameraToPickAndWhatItLacks(t *testing.T) {
	var settings config.Settings
	settings.Output.Device = config.Auto
	for mac, wants := range map[*macostest.Mac][]string{
		{Answer: macos.Denied}:     {"device failed", "install OBS Studio", "permissions failed", "Privacy & Security"},
		{Answer: macos.Restricted}: {"Screen Time", "ask the person who manages"},
		{Answer: macos.Granted, Cameras: []*macostest.Camera{macostest.OBS()}}: {`device ok pick "OBS Virtual Camera"`, "publisher", "permissions ok", "no Virtual Mic"},
	} {
		got := fmt.Sprint(macChecks(mac, settings))
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("%s lacks %q", got, want)
			}
		}
	}
}
