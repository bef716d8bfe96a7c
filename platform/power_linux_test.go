package platform

import (
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestOnlyTheMachinesOwnBatteryCounts(t *testing.T) {
	for files, want := range map[string]bool{
		"": false,
		"AC/type=Mains,BAT0/type=Battery,BAT0/status=Discharging":                                      true,
		"BAT0/type=Battery,BAT0/status=Not charging":                                                   false,
		"BAT0/type=Battery,BAT0/status=Full,BAT1/type=Battery,BAT1/status=Discharging":                 true,
		"hidpp_battery_0/type=Battery,hidpp_battery_0/scope=Device,hidpp_battery_0/status=Discharging": false,
	} {
		dir := t.TempDir()
		for file := range strings.SplitSeq(files, ",") {
			if name, value, ok := strings.Cut(file, "="); ok {
				WriteFile(t, dir+"/"+name, value+"\n")
			}
		}
		if onBattery(dir) != want {
			t.Errorf("%q is not taken as %v", files, want)
		}
	}
}
