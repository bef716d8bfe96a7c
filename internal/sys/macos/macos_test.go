package macos_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
)

func TestFindExtension(t *testing.T) {
	other := &macostest.Camera{UID: "x", Name: "Other", Transport: "virt", Extension: true}
	mac := &macostest.Mac{Cameras: []*macostest.Camera{{UID: "f", Name: "FaceTime HD", Transport: "bltn"}, other}}
	find := func(name, want string) {
		t.Helper()
		found, err := macos.FindExtension(mac, name)
		if got := fmt.Sprint(found.Name, " ", found.Sink, " ", err); !strings.Contains(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
	find("auto", "install OBS Studio")
	find("obs virtual camera", "install OBS Studio")
	find("absent", `no camera extension "absent"`)
	find("FaceTime HD", "takes no pictures")
	find("OTHER", "Other 301 <nil>")
	mac.Cameras = append(mac.Cameras, macostest.OBS())
	find("auto", "OBS Virtual Camera 302 <nil>")
	mac.Cameras[2].Undirected = true
	find("auto", "OBS Virtual Camera 302 <nil>")
}

func TestRecorders(t *testing.T) {
	const helper = "/Applications/Google Chrome.app/Contents/Frameworks/Helpers/Google Chrome Helper.app/Contents/MacOS/Google Chrome Helper"
	headset, speaker := macostest.Microphone{Name: "Headset", Running: true}, macostest.Microphone{Name: "Speaker", Running: true, OutputOnly: true}
	for name, c := range map[string]struct {
		mac  *macostest.Mac
		want string
	}{
		"music on a headset":     {&macostest.Mac{Microphones: []macostest.Microphone{headset}}, "[]"},
		"Siri":                   {&macostest.Mac{Microphones: []macostest.Microphone{headset}, Recording: []string{"/System/Library/corespeechd"}}, "[]"},
		"a browser":              {&macostest.Mac{Microphones: []macostest.Microphone{{Name: "Idle"}, speaker, headset}, Recording: []string{helper}}, "[{Google Chrome Headset}]"},
		"no device says it runs": {&macostest.Mac{Recording: []string{"/usr/local/bin/sox", ""}}, "[{sox } { }]"},
		"no list of processes":   {&macostest.Mac{Microphones: []macostest.Microphone{{Name: "Idle"}, speaker, headset}, Before14: true}, "[{ Headset}]"},
	} {
		if got := fmt.Sprint(macos.Recorders(c.mac)); got != c.want {
			t.Errorf("%s: %s", name, got)
		}
	}
}
