package hiding

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const (
	builtInMicrophone, webcamMicrophone = soundtest.BuiltInMicrophone, soundtest.WebcamMicrophone
	builtInSpeaker, monitorSpeaker      = soundtest.BuiltInSpeaker, soundtest.MonitorSpeaker
)

// A desk is a user with a real sound server. Each order gets a new Filter, as after a crash.
type desk struct {
	*testing.T
	*soundtest.Server
	home     string
	settings config.Devices
}

func newDesk(t *testing.T, kind string) *desk {
	d := &desk{T: t, home: t.TempDir()}
	EnterHome(t, d.home)
	v4l2test.New(t)
	d.Server = soundtest.Start(t, kind, d.home, nil)
	t.Setenv("PATH", d.Path)
	return d
}

func onEachServer(t *testing.T, test func(*desk)) {
	for _, kind := range soundtest.Kinds {
		t.Run(kind, func(t *testing.T) { test(newDesk(t, kind)) })
	}
}

func (d *desk) filter() *Filter {
	return &Filter{Folder: d.home + "/state", Settings: func() config.Devices { return d.settings }, Cameras: devices.Cameras}
}

func (d *desk) carry(o ChangeRequest, hide bool) (Report, error) {
	return d.filter().Change(d.Context(), o, hide, func(values map[string]any) error {
		d.settings.Hide = nil
		for _, entry := range values[config.KeyHide].([]any) {
			d.settings.Hide = append(d.settings.Hide, entry.(string))
		}
		return nil
	})
}

// leaves checks that a pass has ended well, and that by then pactl lists just some devices.
func (d *desk) leaves(r Report, listed ...string) {
	d.Helper()
	var shown []string
	for _, device := range r.Devices {
		if !device.Hidden {
			shown = append(shown, device.ID)
		}
	}
	slices.Sort(shown)
	if !r.Settled() || !slices.Equal(d.Devices(), listed) || !slices.Equal(shown, listed) {
		d.Fatalf("pactl lists %q, and the report is %#v", d.Devices(), r)
	}
}

func (d *desk) hide(patterns ...string) Report {
	return Must(d.carry(ChangeRequest{Devices: patterns}, true))
}
func (d *desk) unhide(patterns ...string) Report {
	return Must(d.carry(ChangeRequest{Devices: patterns}, false))
}
func (d *desk) apply() Report { return d.filter().Apply(d.Context()) }

func (d *desk) undoAll(listed ...string) {
	d.Helper()
	d.leaves(Must(d.carry(ChangeRequest{All: true}, false)), listed...)
	for _, file := range []string{d.home + "/state/" + journalName, lua.path(), spaJSON.path()} {
		if text, err := os.ReadFile(file); err == nil {
			d.Errorf("%s is left:\n%s", file, text)
		}
	}
}

func (d *desk) refuses(pattern, reason string) (asks bool) {
	d.Helper()
	devices, settings := d.Devices(), d.settings.Hide
	_, err := d.carry(ChangeRequest{Devices: []string{pattern}}, true)
	refusal, _ := errors.AsType[Refusal](err)
	if !strings.Contains(refusal.Reason, reason) || !slices.Equal(d.Devices(), devices) || !slices.Equal(d.settings.Hide, settings) {
		d.Fatalf("%s: %v; pactl lists %q, and the settings have %q", pattern, err, d.Devices(), d.settings.Hide)
	}
	return refusal.Question
}

func TestHiddenDevicesStayGoneAndComeBack(t *testing.T) {
	onEachServer(t, func(d *desk) {
		d.leaves(d.hide(soundtest.WebcamUSB), builtInMicrophone, builtInSpeaker, monitorSpeaker)
		d.leaves(d.hide("speaker:built-in*"), builtInMicrophone, monitorSpeaker)
		d.Restart()
		Eventually(d, "the cards are there", func() bool {
			return slices.Contains(d.Devices(), monitorSpeaker) && slices.Contains(d.Devices(), builtInMicrophone)
		})
		r := d.apply()
		d.leaves(r, builtInMicrophone, monitorSpeaker)
		if len(r.Devices) != len(soundtest.All) {
			d.Errorf("the report has %v", r.Devices)
		}
		d.leaves(d.unhide("Webcam C920 Stereo"), builtInMicrophone, webcamMicrophone, monitorSpeaker)
		d.undoAll(soundtest.All...)
	})
}

func TestTheLastOfAKindNeedsAYes(t *testing.T) {
	onEachServer(t, func(d *desk) {
		if !d.refuses("microphone:*", "no microphone would be left") {
			d.Error("it does not ask")
		}
		d.settings.Hide = []string{"speaker:*"} // as if written into the file
		if r := d.apply(); !strings.Contains(fmt.Sprint(r.Trouble), "hide --yes") || !slices.Equal(d.Devices(), soundtest.All) {
			d.Fatalf("%+v", r)
		}
		d.leaves(Must(d.carry(ChangeRequest{Confirm: true}, true)), builtInMicrophone, webcamMicrophone)
		d.leaves(d.unhide(monitorSpeaker), builtInMicrophone, webcamMicrophone, monitorSpeaker)
		if !slices.Equal(d.settings.Hide, []string{"speaker:*", "!speaker:" + monitorSpeaker}) {
			d.Errorf("the settings have %q", d.settings.Hide)
		}
		d.undoAll(soundtest.All...)
	})
}

func TestADeviceInUseIsLeftUntilTheCallEnds(t *testing.T) {
	onEachServer(t, func(d *desk) {
		hangUp := d.Record("Zoom", webcamMicrophone)
		d.refuses(webcamMicrophone, "Zoom is using it")
		d.settings.Hide = []string{webcamMicrophone}
		if r := d.apply(); r.Trouble != nil || r.Settled() || !slices.Equal(d.Devices(), soundtest.All) {
			d.Fatalf("%+v", r)
		}
		hangUp()
		Eventually(d, "it is hidden", func() bool { return d.apply().Settled() })
		d.leaves(d.apply(), builtInMicrophone, builtInSpeaker, monitorSpeaker)
	})
}

func TestTheSwitchNeedsTheHelperEvenWithNoCamera(t *testing.T) {
	newDesk(t, soundtest.PulseAudio).refuses(AllCameras, "needs the helper")
}

func TestVirtualDevices(t *testing.T) {
	onEachServer(t, func(d *desk) {
		const name = `evil"}})os.exit()--`
		d.Pactl("load-module", "module-null-sink", "sink_name=extra", `sink_properties="device.description='`+strings.ReplaceAll(name, `"`, `\"`)+`'"`)
		all := append(slices.Clone(soundtest.All), "extra")
		d.Await(all...)
		d.leaves(d.hide("evil*"), soundtest.All...)
		d.undoAll(all...)
		d.Pactl("load-module", "module-echo-cancel", "aec_method=null", "source_name=quiet", "sink_name=echo")
		d.Await(append(slices.Clone(soundtest.All), "echo", "extra", "quiet")...)
		d.refuses("quiet", "only the program or the setting which made it")
	})
}

func TestWirePlumberIsNeverRestartedInACall(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	d.hide(monitorSpeaker)
	hangUp, process := d.Record("Zoom", builtInMicrophone), Must(os.ReadFile(d.home+"/wireplumber.pid"))
	d.refuses(webcamMicrophone, "would interrupt Zoom")
	r := d.unhide(monitorSpeaker)
	if r.Settled() || !strings.Contains(fmt.Sprintf("%#v", r), "would interrupt Zoom") || !slices.Equal(process, Must(os.ReadFile(d.home+"/wireplumber.pid"))) {
		t.Fatalf("%#v", r)
	}
	hangUp()
	Eventually(t, "it is back", func() bool { return d.apply().Settled() })
	d.undoAll(soundtest.All...)
}

func TestHidingBesideAProgramsDeviceLeavesTheSoundWorking(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	d.Pactl("load-module", "module-null-sink", "sink_name=effects")
	used := d.Listen("recorder", "effects.monitor", 1)
	used.Await(1000)
	used.Stop()
	Eventually(t, "the recording has ended", func() bool { return d.Pactl("list", "short", "source-outputs") == "" })
	if r := d.hide("Monitor*"); r.Settled() == slices.Contains(d.Devices(), monitorSpeaker) {
		t.Errorf("pactl lists %q, and the report is %#v", d.Devices(), r)
	}
	d.Listen("zoom", soundtest.BuiltInMicrophone, 1).Await(1000)
}

func TestWithoutAServiceTheRuleWaitsForTheNextStart(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	WriteFile(t, d.home+"/no-service", "")
	if r := d.hide(monitorSpeaker); r.Trouble != nil || !strings.Contains(fmt.Sprintf("%#v", r), "at the next login") {
		t.Fatalf("%#v", r)
	}
	d.Restart()
	d.Await(builtInMicrophone, webcamMicrophone, builtInSpeaker)
	d.leaves(d.apply(), builtInMicrophone, webcamMicrophone, builtInSpeaker)
}

func TestAPassThatIsCutShortKeepsTheRules(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	d.hide(monitorSpeaker)
	rules := func() string {
		old, _ := os.ReadFile(lua.path())
		newer, _ := os.ReadFile(spaJSON.path())
		return string(old) + string(newer)
	}
	// The daemon quits at each point where a pass calls back, until one pass gets through.
	for point, want, cut := 1, rules(), true; cut; point++ {
		ctx, quit := context.WithCancel(t.Context())
		f, calls := d.filter(), 0
		count := func() {
			calls++
			if calls == point {
				quit()
			}
		}
		f.Settings = func() config.Devices { count(); return d.settings }
		f.Cameras = func() []devices.Camera { count(); return nil }
		f.Apply(ctx)
		cut = calls >= point
		quit()
		if rules() != want {
			t.Fatalf("after a cut at call %d, the rules are %q", point, rules())
		}
	}
	d.undoAll(soundtest.All...)
}

func TestWhatIsUnhiddenWhileNothingAnswersComesBackLater(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	d.hide(monitorSpeaker, webcamMicrophone)
	t.Run("nothing answers", func(t *testing.T) {
		t.Setenv("PULSE_SERVER", "unix:"+d.home+"/nowhere")
		t.Setenv("PATH", d.home+"/nowhere")
		d.settings.Hide = []string{webcamMicrophone}
		d.apply()
	})
	d.leaves(d.apply(), builtInMicrophone, builtInSpeaker, monitorSpeaker)
	d.undoAll(soundtest.All...)
}

func TestADamagedLedgerStillUndoesTheRules(t *testing.T) {
	d := newDesk(t, soundtest.PipeWire)
	d.hide(monitorSpeaker)
	WriteFile(t, d.home+"/state/"+journalName, "\x00\x00")
	Must(d.carry(ChangeRequest{All: true}, false))
	d.Await(soundtest.All...)
	d.undoAll(soundtest.All...)
}

func TestPulseAudioHidesAReplugAndSparesTheCall(t *testing.T) {
	d := newDesk(t, soundtest.PulseAudio)
	d.Record("Zoom", builtInMicrophone)
	stream := d.Pactl("list", "short", "source-outputs")
	d.leaves(d.hide(builtInSpeaker, webcamMicrophone), builtInMicrophone, monitorSpeaker)
	if now := d.Pactl("list", "short", "source-outputs"); now != stream {
		t.Errorf("the call's stream was %q, and is %q", stream, now)
	}
	for line := range strings.Lines(d.Pactl("list", "short", "modules")) {
		if strings.Contains(line, "name=webcam") {
			d.Pactl("unload-module", strings.Fields(line)[0])
		}
	}
	daemon := d.filter()
	if r := daemon.Apply(t.Context()); len(r.Devices) != 3 {
		t.Errorf("while it is unplugged: %v", r.Devices)
	}
	d.Pactl(append([]string{"load-module"}, d.Webcam()...)...) // it becomes the default, and takes the call over
	d.leaves(daemon.Apply(t.Context()), builtInMicrophone, monitorSpeaker)
	if now := d.Pactl("list", "short", "source-outputs"); now != stream {
		t.Errorf("the call's stream was %q, and is %q", stream, now)
	}
	d.undoAll(soundtest.All...)
}

func FuzzRules(f *testing.F) {
	for _, name := range []string{"alsa_input.usb-C920-02.analog-stereo", `alsa_input.a" } } os.exit() --`, "alsa_input.a\n", `alsa_input.a\`} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		for _, d := range []dialect{lua, spaJSON} {
			if text := d.text([]string{name}); text != nil && (strings.ContainsAny(name, "\"'\\\n\r\x00 {}[]~*") || string(text) != d.head+fmt.Sprintf(d.rule, name)+d.foot) {
				t.Errorf("%s", text)
			}
		}
	})
}

func TestTheLedgersVersions(t *testing.T) {
	dir := t.TempDir()
	WriteFile(t, dir+"/"+journalName, `{"version": 1, "taken": [{"kind": "speaker", "id": "a", "name": "A", "way": "profile", "card": "c", "mapping": "m", "profile": "output:m"},
		{"kind": "speaker", "id": "b", "name": "B", "way": "module", "module": {"name": "module-null-sink", "arguments": "x=1"}, "start": 7}], "agreed": [{"kind": "speaker", "id": "a"}]}`)
	const want = "[{{speaker a A } profile c m output:m { } 0 false} {{speaker b B } module    {module-null-sink x=1} 7 false}] [{speaker a  }]"
	if l := Must(readJournal(dir)); fmt.Sprint(l.Taken, l.Agreed) != want {
		t.Error(l.Taken, l.Agreed)
	}
	WriteFile(t, dir+"/"+journalName, `{"version": 2}`)
	if _, err := readJournal(dir); err == nil {
		t.Error("a later version is read")
	}
}
