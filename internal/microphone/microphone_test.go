package microphone

import (
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/identity"
	"github.com/virtualcam/virtualcam/internal/sound"
)

func TestTheSourceThatASettingMeans(t *testing.T) {
	speakers := []sound.Device{
		{Device: identity.Device{Kind: identity.Speaker, ID: "hdmi", Name: "Screen"}, Card: "gpu", Monitor: "hdmi.monitor"},
		{Device: identity.Device{Kind: identity.Speaker, ID: "stage", Name: "Stage"}, Monitor: "stage.monitor"},
	}
	all := append([]sound.Device{
		{Device: identity.Device{Kind: identity.Microphone, ID: "made", Name: "Built-in, filtered"}},
		{Device: identity.Device{Kind: identity.Microphone, ID: "inside", Name: "Built-in"}, Card: "board"},
		{Device: identity.Device{Kind: identity.Microphone, ID: "usb", Name: "Webcam C920", USB: "046d:082d"}, Card: "webcam"},
	}, speakers...)
	for _, c := range []struct {
		devices               []sound.Device
		wanted, usual, former string
		id, says              string
	}{
		{all, "auto", "inside", "usb", "inside", ""},
		{all, "auto", sound.VirtualMicID, "inside", "inside", ""},
		{all, "auto", sound.VirtualMicID, "gone", "usb", ""},
		{all, "auto", "stage.monitor", "", "stage.monitor", ""},
		{all, "auto", "hdmi.monitor", "", "usb", ""},
		{speakers, "auto", "hdmi.monitor", "", "", "no microphone"},
		{all, "built-in", "usb", "", "inside", ""},
		{all, "c920", "", "", "usb", ""},
		{all, "cam\u00a0C920", "", "", "usb", ""},
		{all, "046D:082D", "", "", "usb", ""},
		{all, "hdmi.monitor", "", "", "hdmi.monitor", ""},
		{all, "Headset", "usb", "usb", "", "not connected"},
		{all, "C9?0", "", "", "", "not connected"},
		{all, "Screen", "usb", "", "", "not connected"},
		{all, "virtual mic", "", "", "", "its own source"},
		{all, sound.VirtualMicID, "", "", "", "its own source"},
	} {
		got, err := Choose(sound.Snapshot{Devices: c.devices, DefaultSource: c.usual}, c.wanted, c.former)
		if got.ID != c.id || (err == nil) != (c.says == "") || err != nil && !strings.Contains(err.Error(), c.says) {
			t.Errorf("%q with the default %q gives %q, %v", c.wanted, c.usual, got.ID, err)
		}
	}
}

func TestOnlyOurOwnModulesAreUnloaded(t *testing.T) {
	for module, want := range map[sound.Module]bool{
		virtualSource: true, pipeSource("/run/a b"): true,
		{Arguments: "source=" + sound.VirtualMicID}:                       false,
		{Arguments: "master=" + sound.VirtualMicID + " source_name=echo"}: false,
		{Arguments: "sink_name=" + sound.VirtualMicID + "2"}:              false,
	} {
		if isOurs(module) != want {
			t.Errorf("%+v", module)
		}
	}
}
