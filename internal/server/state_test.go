package server

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

type edit func(*daemon.Status)

func stateAfter(edits ...edit) api.State {
	s := daemon.Status{Settings: config.Defaults(), Trusted: true, Recording: daemon.Recording{State: daemon.RecordingIdle}}
	s.Microphone.Offered = true
	for _, e := range edits {
		e(&s)
	}
	return stateOf(s)
}

func watchedBy(kind sink.Kind, name string) edit {
	return func(s *daemon.Status) { s.Watchers = append(s.Watchers, sink.Watcher{Kind: kind, Name: name}) }
}

func onAir(air daemon.Air) edit    { return func(s *daemon.Status) { s.Air = air } }
func cameraOff(s *daemon.Status)   { s.Settings.Camera.Enabled = false }
func muted(s *daemon.Status)       { s.Settings.Microphone.Muted = true }
func heardByZoom(s *daemon.Status) { s.Microphone.Listeners = []string{"Zoom"} }
func brokenSettings(s *daemon.Status) {
	s.Trusted, s.Troubles = false, []trouble.Trouble{{Topic: trouble.Settings.ID}}
}

func TestTheSummarySaysWhoGetsWhat(t *testing.T) {
	zoom := watchedBy(sink.App, "Zoom")
	behindPipeWire := func(s *daemon.Status) { s.BehindPipeWire = []string{"Firefox"} }
	for _, c := range []struct {
		edits   []edit
		status  api.Status
		summary string
	}{
		{nil, api.StatusIdle, "Idle: nothing is watching"},
		{[]edit{zoom, zoom}, api.StatusLive, "Live: Zoom is watching"},
		{[]edit{watchedBy(sink.App, "")}, api.StatusLive, "Live: an app is watching"},
		{[]edit{watchedBy(sink.Preview, "your preview"), zoom}, api.StatusLive, "Live: Zoom and your preview are watching"},
		{[]edit{watchedBy(sink.App, "pipewire"), behindPipeWire}, api.StatusLive, "Live: Firefox is watching"},
		{[]edit{watchedBy(sink.App, ""), behindPipeWire}, api.StatusLive, "Live: Firefox is watching"},
		{[]edit{behindPipeWire}, api.StatusIdle, "Idle: nothing is watching"},
		{[]edit{cameraOff}, api.StatusPaused, "Camera off"},
		{[]edit{zoom, cameraOff}, api.StatusPaused, "Camera off: Zoom is getting a card"},
		{[]edit{zoom, cameraOff, onAir(daemon.Air{Kind: daemon.AirFile})}, api.StatusLive, "Live: Zoom is watching a file"},
		{[]edit{zoom, func(s *daemon.Status) { s.Screen = true }}, api.StatusLive, "Live: Zoom is watching your screen"},
		{[]edit{zoom, brokenSettings}, api.StatusTrouble, "Camera off: Zoom is getting a card"},
	} {
		if got := stateAfter(c.edits...); got.Status != c.status || got.Summary != c.summary {
			t.Errorf("it is %s, %q, and not %s, %q", got.Status, got.Summary, c.status, c.summary)
		}
	}
}

func TestTheMicrophoneIsCalledMutedOnlyIfNobodyHearsTheUser(t *testing.T) {
	overheard := func(s *daemon.Status) { s.Overhearing = []string{"Slack"} }
	file := func(sound string) edit { return onAir(daemon.Air{Kind: daemon.AirFile, HasSound: true, Sound: sound}) }
	for _, c := range []struct {
		edits   []edit
		summary string
	}{
		{nil, "Mic idle: nothing is listening"},
		{[]edit{heardByZoom}, "Mic live: Zoom is listening"},
		{[]edit{heardByZoom, overheard}, "Mic live: Zoom is listening"},
		{[]edit{heardByZoom, muted}, "Muted: Zoom is getting silence"},
		{[]edit{brokenSettings}, "Muted"},
		{[]edit{heardByZoom, muted, overheard}, "Still heard: Slack is using a real microphone, which is not muted"},
		{[]edit{muted, func(s *daemon.Status) { s.Microphone.Offered = false }}, "Virtual Mic is not available"},
		{[]edit{heardByZoom, file(config.SoundReplace)}, "Voice off: Zoom is hearing the file"},
		{[]edit{heardByZoom, file(config.SoundMix)}, "Mic live: Zoom is hearing you and the file"},
	} {
		if got := stateAfter(c.edits...).Microphone.Summary; got != c.summary {
			t.Errorf("it says %q, and not %q", got, c.summary)
		}
	}
}

func TestAPhoneIsOnAirOnlyWhileItsPictureIsSent(t *testing.T) {
	phone := func(source string, waiting bool) edit {
		return func(s *daemon.Status) {
			s.Settings.Camera.Source = source
			s.Phones = []relay.Device{{Device: pairing.Device{ID: "a1", Name: "Desk", Role: pairing.Camera, Waiting: waiting}, Feed: &relay.Feed{}}}
		}
	}
	for i, c := range []struct {
		edits []edit
		onAir bool
	}{
		{[]edit{phone("phone:desk", false)}, true}, {[]edit{phone(pairing.Grid, false)}, true}, {[]edit{phone("phone:a1", true)}, true},
		{[]edit{phone("phone:desk", true)}, false}, {[]edit{phone(pairing.Grid, true)}, false}, {[]edit{phone(config.Auto, false)}, false},
		{[]edit{phone("phone:desk", false), cameraOff}, false}, {[]edit{phone("phone:desk", false), onAir(daemon.Air{Kind: daemon.AirCard})}, false},
	} {
		if got := stateAfter(c.edits...).Phones.Devices[0]; got.OnAir != c.onAir {
			t.Errorf("case %d gives %+v", i, got)
		}
	}
}

func TestTheCamerasToChooseFromLeaveOutTheOutputAndInfrared(t *testing.T) {
	state := stateAfter(func(s *daemon.Status) {
		s.Output, s.Settings.Camera.Source = "/dev/video42", "second"
		s.Cameras = []devices.Camera{
			{ID: "first", Name: "Webcam", Path: "/dev/video0"}, {ID: "infrared", Name: "IR", Path: "/dev/video2", Infrared: true},
			{ID: "second", Name: "Webcam", Path: "/dev/video4"}, {ID: "own", Name: "Virtual Cam", Path: "/dev/video42"},
		}
	})
	if want := []api.Camera{{ID: "first", Name: "Webcam"}, {ID: "second", Name: "Webcam (2)", Selected: true}}; !slices.Equal(state.Cameras, want) {
		t.Errorf("they are %+v", state.Cameras)
	}
}

func TestAnEmptyListIsNeverNull(t *testing.T) {
	state := stateAfter()
	state.Recent = []api.Background{} // The server adds these.
	if text, err := json.Marshal(state); err != nil || bytes.Contains(text, []byte("null")) {
		t.Errorf("%s, %v", text, err)
	}
}
