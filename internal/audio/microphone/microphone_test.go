package microphone

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

func TestTheSourceThatASettingMeans(t *testing.T) {
	speakers := []soundserver.Device{
		{Device: identity.Device{Kind: identity.Speaker, ID: "hdmi", Name: "Screen"}, Card: "gpu", Monitor: "hdmi.monitor"},
		{Device: identity.Device{Kind: identity.Speaker, ID: "stage", Name: "Stage"}, Monitor: "stage.monitor"},
	}
	all := append([]soundserver.Device{
		{Device: identity.Device{Kind: identity.Microphone, ID: "made", Name: "Built-in, filtered"}},
		{Device: identity.Device{Kind: identity.Microphone, ID: "inside", Name: "Built-in"}, Card: "board"},
		{Device: identity.Device{Kind: identity.Microphone, ID: "usb", Name: "Webcam C920", USB: "046d:082d"}, Card: "webcam"},
	}, speakers...)
	for _, c := range []struct {
		devices               []soundserver.Device
		wanted, usual, former string
		id, says              string
	}{
		{all, "auto", "inside", "usb", "inside", ""},
		{all, "auto", soundserver.VirtualMicID, "inside", "inside", ""},
		{all, "auto", soundserver.VirtualMicID, "gone", "usb", ""},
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
		{all, soundserver.VirtualMicID, "", "", "", "its own source"},
	} {
		got, err := Choose(soundserver.Snapshot{Devices: c.devices, DefaultSource: c.usual}, c.wanted, c.former)
		if got.ID != c.id || (err == nil) != (c.says == "") || err != nil && !strings.Contains(err.Error(), c.says) {
			t.Errorf("%q with the default %q gives %q, %v", c.wanted, c.usual, got.ID, err)
		}
	}
}

func TestOnlyOurOwnModulesAreUnloaded(t *testing.T) {
	for module, want := range map[soundserver.Module]bool{
		virtualSource: true, pipeSource("/run/a b"): true,
		{Arguments: "source=" + soundserver.VirtualMicID}:                       false,
		{Arguments: "master=" + soundserver.VirtualMicID + " source_name=echo"}: false,
		{Arguments: "sink_name=" + soundserver.VirtualMicID + "2"}:              false,
	} {
		if isOurs(module) != want {
			t.Errorf("%+v", module)
		}
	}
}

type silentFile struct{}

func (silentFile) Mix([]float32, time.Time) {}

func TestASystemWithoutVirtualMicNeverPretends(t *testing.T) {
	defer func(usual error) { soundserver.ErrUnsupported = usual }(soundserver.ErrUnsupported)
	soundserver.ErrUnsupported = errors.New("none here")
	synctest.Test(t, func(t *testing.T) {
		m, told := New(nil), latest.New[string]()
		go m.Run(t.Context(), func(s Status, trouble error) { told.Put(fmt.Sprint(s.Offered, " ", s.Problem, ", ", trouble)) })
		says := func(trouble string) {
			t.Helper()
			synctest.Wait()
			if got, _ := told.Take(); !strings.HasPrefix(got, "false none here, "+trouble) {
				t.Errorf("%q lacks %q", got, trouble)
			}
		}
		m.Configure(config.Microphone{Enabled: true})
		m.UpdateServer(soundserver.Snapshot{})
		says("<nil>")
		m.SetExtras(Extras{File: silentFile{}})
		says("the call hears you")
		defer m.Tap(func([]float32, time.Time) {}).Close()
		says("the recording has no sound")
		m.Configure(config.Microphone{Enabled: true, Muted: true})
		says("you are not muted")
	})
}
