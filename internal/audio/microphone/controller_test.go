package microphone

import (
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

func serverWith(streams ...soundserver.Stream) soundserver.Snapshot {
	s := soundserver.Snapshot{
		Server: "pulseaudio", DefaultSource: "desk",
		Devices:    []soundserver.Device{{Device: identity.Device{Kind: identity.Microphone, ID: "desk", Name: "Desk"}}},
		VirtualMic: soundserver.Device{Device: identity.Device{Kind: identity.Microphone, ID: soundserver.VirtualMicID}},
	}
	for _, stream := range streams {
		stream.App.Name, stream.Device = "zoom", s.VirtualMic.Device
		s.Streams = append(s.Streams, stream)
	}
	return s
}

func supported(t *testing.T) {
	usual := soundserver.ErrUnsupported
	soundserver.ErrUnsupported = nil
	t.Cleanup(func() { soundserver.ErrUnsupported = usual })
}

func TestTheRealMicrophoneIsOpenOnlyWhileSomethingListens(t *testing.T) {
	supported(t)
	idle, call := serverWith(), serverWith(soundserver.Stream{})
	for name, c := range map[string]struct {
		server  soundserver.Snapshot
		prepare func(*Microphone)
		opens   bool
	}{
		"nothing listens":           {idle, nil, false},
		"an app listens":            {call, nil, true},
		"an app is paused":          {serverWith(soundserver.Stream{Paused: true}), nil, false},
		"the desktop shows a level": {serverWith(soundserver.Stream{Meter: true}), nil, false},
		"the tray shows a level":    {idle, func(m *Microphone) { m.Meter(false, time.Second) }, false},
		"the user tests it":         {idle, func(m *Microphone) { m.Meter(true, time.Second) }, true},
		"the test is over":          {idle, func(m *Microphone) { m.Meter(true, time.Second).Close() }, false},
		"the user records":          {idle, func(m *Microphone) { m.Tap(func([]float32, time.Time) {}) }, true},
		"a file replaces the voice": {call, func(m *Microphone) { m.SetExtras(Extras{File: silentFile{}, Replace: true}) }, false},
		"a file is mixed in":        {call, func(m *Microphone) { m.SetExtras(Extras{File: silentFile{}}) }, true},
	} {
		k := controller{Microphone: New(nil), config: config.Microphone{Enabled: true, Source: config.Auto}, server: c.server}
		if c.prepare != nil {
			c.prepare(k.Microphone)
		}
		status, err := k.updatePump()
		if opens := k.lastSpec.source.ID == "desk"; opens != c.opens || err != nil || status.Source != "Desk" {
			t.Errorf("when %s, the pump gets %+v, with %+v and %v", name, k.lastSpec, status, err)
		}
	}
}

func TestAMissingSourceIsATroubleOnlyDuringACall(t *testing.T) {
	supported(t)
	for inCall, server := range map[bool]soundserver.Snapshot{false: serverWith(), true: serverWith(soundserver.Stream{})} {
		k := controller{Microphone: New(nil), config: config.Microphone{Enabled: true, Source: "Headset"}, server: server}
		status, err := k.updatePump()
		if (err != nil) != inCall || !strings.Contains(status.Problem, "not connected") || k.lastSpec.source.ID != "" {
			t.Errorf("in a call: %v; it gives %+v and %v, and opens %q", inCall, status, err, k.lastSpec.source.ID)
		}
	}
}

func TestVirtualMicStaysForAMutedCallThoughItIsSwitchedOff(t *testing.T) {
	for _, c := range []struct{ muted, inCall, stays bool }{{true, true, true}, {true, false, false}, {false, true, false}} {
		k := controller{config: config.Microphone{Muted: c.muted}, server: serverWith()}
		if c.inCall {
			k.server = serverWith(soundserver.Stream{Paused: true})
		}
		if k.offering() != c.stays {
			t.Errorf("%+v", c)
		}
	}
}

func TestAutoKeepsTheMicrophoneThatWasTheDefaultBeforeVirtualMic(t *testing.T) {
	k := controller{Microphone: New(nil), config: config.Microphone{Enabled: true, Source: config.Auto}, server: serverWith()}
	k.server.Devices = append(k.server.Devices, soundserver.Device{Device: identity.Device{Kind: identity.Microphone, ID: "webcam"}, Priority: 9})
	for _, usual := range []string{"desk", soundserver.VirtualMicID} {
		k.server.DefaultSource = usual
		if status, _ := k.updatePump(); status.SourceID != "desk" {
			t.Errorf("with the default %s, the source is %s", usual, status.SourceID)
		}
	}
}
