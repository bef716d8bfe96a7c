package convert

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

// Package api spells these out, so that a client needs nothing else.
func TestClientsAndTheDaemonMeanTheSameByEachWord(t *testing.T) {
	for _, pair := range [][2]string{
		{api.KeySource, config.KeySource}, {api.KeyCamera, config.KeyCamera}, {api.KeyMicrophone, config.KeyMicrophone},
		{api.KeyMuted, config.KeyMuted}, {api.KeyPhone, config.KeyPhone}, {api.KeyHide, config.KeyHide},
		{api.KeyOnlyVirtualCam, config.KeyOnlyVirtualCam}, {api.Auto, config.Auto}, {api.Off, config.Off},
		{api.SourceDemo, config.Demo}, {api.SourceScreen, config.SourceScreen}, {api.SourceGrid, pairing.Grid},
		{api.PairedDevice{ID: "a"}.Source(), pairing.Device{ID: "a"}.Source()},
		{api.Off, config.ModeOff}, {api.ModeBlur, config.ModeBlur}, {api.ModeImage, config.ModeImage}, {api.ModeVideo, config.ModeVideo},
		{api.ModeColor, config.ModeColor}, {api.ModeScreen, config.ModeScreen},
		{api.Auto, presence.Auto}, {api.Busy, presence.Busy}, {api.Idle, presence.Idle}, {api.HookWaiting, hooks.Waiting},
		{api.KindCamera, string(identity.Camera)}, {api.AllCameras, hiding.AllCameras},
		{api.KindRecording, string(library.Recording)}, {api.KindFile, string(library.Added)}, {api.KindStill, string(library.Still)},
		{api.OriginBuiltIn, string(gallery.BuiltIn)}, {api.OriginAdded, string(gallery.Added)}, {api.OriginElsewhere, string(gallery.Elsewhere)},
		{api.RoleCamera, string(pairing.Camera)}, {api.RoleViewer, string(pairing.Viewer)}, {api.RoleStream, string(pairing.Stream)},
		{api.WatcherApp, string(sink.App)}, {api.WatcherStream, string(sink.Stream)}, {api.WatcherRecorder, string(sink.Recording)},
		{api.WatcherViewer, string(sink.Viewer)}, {api.WatcherPreview, string(sink.Preview)}, {api.RateOK, engine.RateOK},
		{api.AirFile, daemon.AirFile}, {api.AirFreeze, daemon.AirFreeze}, {api.AirCard, daemon.AirCard},
		{api.RecordingIdle, daemon.RecordingIdle}, {api.RecordingCountdown, daemon.RecordingCountdown}, {api.RecordingOn, daemon.RecordingOn},
		{fmt.Sprint(api.Silence), fmt.Sprint(audio.Floor)},
	} {
		if pair[0] != pair[1] {
			t.Errorf("the API says %q where the daemon says %q", pair[0], pair[1])
		}
	}
}

func TestClientsKnowEverySwitchThatTakesTheUserOffAir(t *testing.T) {
	for _, s := range config.Switches {
		if !(api.Settings{s.Key: s.Off}).SwitchesOff() || (api.Settings{s.Key: !s.Off}).SwitchesOff() {
			t.Errorf("the API does not know which way %s switches off", s.Key)
		}
	}
}

func TestAHiddenDeviceSurvivesTheWayThereAndBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sent := rapid.Make[api.HideableDevice]().Draw(t, "device")
		if got := HideableDevice(FromHideableDevice(sent)); got != sent {
			t.Fatalf("it came back as %+v", got)
		}
	})
}
