package offair

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

var microphone = config.Switches[config.MicrophoneSwitch]

func TestWhatTheSettingsDoToAHold(t *testing.T) {
	saved, unsaved := Hold{Off: true, Saved: true}, Hold{Off: true}
	for _, c := range []struct {
		before  Hold
		text    string
		partial bool
		want    Hold
	}{
		{Hold{}, "microphone.muted = true", false, saved},
		{unsaved, "microphone.muted = true", false, saved},
		{saved, "microphone.muted = false", false, Hold{}},
		{saved, "version = 1", false, saved},
		{saved, "microphone.muted = false", true, unsaved},
		{unsaved, "microphone.muted = false", false, unsaved},
		{saved, "profile = 'a'\n[profiles.a]\nmicrophone.muted = false", false, unsaved},
		{Hold{true, true, "a"}, "profile = 'a'\n[profiles.a]\nmicrophone.muted = false", false, Hold{}},
	} {
		r := config.Loader{Path: WriteFile(t, t.TempDir()+"/config.toml", c.text)}.Load()
		r.Partial = c.partial
		if got := c.before.After(r, microphone); got != c.want {
			t.Errorf("%+v became %+v by %q", c.before, got, c.text)
		}
	}
}

func TestVersion1Opens(t *testing.T) {
	EnterHome(t, t.TempDir())
	sample := Must(os.ReadFile("testdata/version1.json"))
	path := WriteFile(t, filepath.Join(platform.StateDir(), fileName), sample)
	want := State{"/home/me/.config/virtualcam/config.toml", [...]Hold{{}, {true, true, "Work"}}, true, "Back at 3", Absence{}}
	if got := Load(); got != want || save(got) != nil || string(Must(os.ReadFile(path))) != string(sample) {
		t.Errorf("%+v", got)
	}
	if other := Load().For("/other.toml"); other.Holds[config.MicrophoneSwitch].Off || !other.Card {
		t.Errorf("with another settings file: %+v", other)
	}
}

func TestANoteThatCannotBeReadKeepsAllOff(t *testing.T) {
	for _, damaged := range []string{"", `{"version": 1, "car`, `{"version": 2}`} {
		EnterHome(t, t.TempDir())
		WriteFile(t, filepath.Join(platform.StateDir(), fileName), damaged)
		if s := Load(); !s.Card || !s.Holds[config.MicrophoneSwitch].Off {
			t.Errorf("%q reads as %+v", damaged, s)
		} else if save(State{}) != nil || Load() != (State{}) {
			t.Errorf("%q is not removed", damaged)
		}
	}
}

func TestTheMarkOfAnEarlierReleaseCounts(t *testing.T) {
	EnterHome(t, t.TempDir())
	WriteFile(t, Must(platform.RuntimeDir())+"/shut-camera.enabled", "")
	if !Load().Holds[config.CameraSwitch].Off {
		t.Error("the camera is on")
	} else if save(State{}) != nil || Load() != (State{}) {
		t.Error("it stays for good")
	}
}
