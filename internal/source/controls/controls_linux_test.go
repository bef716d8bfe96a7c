package controls

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

// A bench has a camera, and keeps what is saved for it.
type bench struct {
	*v4l2test.Camera
	kernel *v4l2test.Kernel
	saved  config.CameraControls
}

func webcam(port string) *v4l2test.Camera {
	return &v4l2test.Camera{Name: "Webcam", Port: port, Controls: v4l2test.UsualControls(), Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, 1280, 720, 30)}}
}

func newBench(t *testing.T) *bench {
	kernel := v4l2test.New(t)
	return &bench{Camera: kernel.Plug(0, webcam("1")), kernel: kernel}
}

func (b *bench) find(name string) Camera {
	return testrig.Must(Find(devices.Cameras(), config.Camera{Source: config.Auto, Controls: b.saved}, name))
}

func (b *bench) change(r Request) error {
	_, err := b.find("").Change(r, func(saved config.CameraControls) error {
		b.saved = saved
		return nil
	})
	return err
}

func set(pairs ...string) Request {
	r := Request{Set: map[string]string{}}
	for pair := range slices.Chunk(pairs, 2) {
		r.Set[pair[0]] = pair[1]
	}
	return r
}

func TestTheListHasRangesAndMenus(t *testing.T) {
	b := newBench(t)
	describe := func() (lines []string) {
		for _, c := range testrig.Must(b.find("").List()).Controls {
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s = %s: %s. %s", c.Name, c.Word(c.Value), c.Takes(), c.Inactive)))
		}
		return lines
	}
	want := []string{
		"auto_exposure = aperture_priority_mode: one of manual_mode, aperture_priority_mode.",
		"exposure = 250: 3 to 2047. First set “Automatic exposure” to manual.",
		"slow_in_low_light = off: on or off.",
		"pan = 0: -36000 to 36000, in steps of 3600.", "tilt = 0: -36000 to 36000, in steps of 3600.",
		"brightness = 0: -64 to 64.", "contrast = 32: 0 to 95.",
		"power_line = 50_hz: one of disabled, 50_hz, 60_hz, auto.",
		"led1_b_mode_b = on: on or off.",
	}
	if got := describe(); !slices.Equal(got, want) || b.Starts() > 0 || len(b.Written()) > 0 {
		t.Errorf("%d starts and %d writes; it lists\n%s", b.Starts(), len(b.Written()), strings.Join(got, "\n"))
	}
	b.FaultyControl = v4l2test.Contrast
	if got := describe(); !slices.Equal(got, slices.Delete(want, 6, 7)[:7]) {
		t.Errorf("with a faulty control it lists\n%s", strings.Join(got, "\n"))
	}
}

func TestARefusedChangeChangesNothing(t *testing.T) {
	for want, r := range map[string]Request{
		`did you mean "brightness"`:              set("brightnes", "1"),
		`has no control "privacy"`:               set("privacy", "off"),
		`contrast cannot be "96"; it takes 0 to`: set("brightness", "5", "contrast", "96"),
		`cannot be "on"`:                         set("brightness", "on"),
		`cannot be "4294967297"`:                 set("brightness", "4294967297"),
		`it takes one of manual_mode`:            set("auto_exposure", "2"),
		"First set “Automatic exposure”":         set("brightness", "5", "exposure", "100"),
		"has refused the value for pan or tilt":  set("brightness", "5", "pan", "3600"),
		`has no control "iris"`:                  {Reset: []string{"iris"}},
	} {
		t.Run(want, func(t *testing.T) {
			b := newBench(t)
			b.StubbornControl = v4l2.CIDPan
			b.SetControl(v4l2test.Brightness, -9)
			before := maps.Clone(b.Controls)
			if err := b.change(r); err == nil || !strings.Contains(err.Error(), want) || b.saved != nil || !maps.Equal(b.Controls, before) {
				t.Errorf("%v; saved %v, and the camera has %v", err, b.saved, b.Controls)
			}
		})
	}
	b, full := newBench(t), errors.New("the disk is full")
	if _, err := b.find("").Change(set("contrast", "9"), func(config.CameraControls) error { return full }); !errors.Is(err, full) || b.Control(v4l2test.Contrast) != 32 {
		t.Errorf("%v, and the contrast is %d", err, b.Control(v4l2test.Contrast))
	}
}

func TestAManualValueWaitsForItsSwitch(t *testing.T) {
	b := newBench(t)
	for i, step := range []struct {
		request        Request
		mode, exposure int32
	}{
		{set("Exposure time", "100", "auto-exposure", "Manual Mode"), v4l2test.ManualExposure, 100},
		{set("auto_exposure", "3"), v4l2test.AperturePriority, 777},
		{set("auto_exposure", "manual_mode"), v4l2test.ManualExposure, 100},
		{Request{ResetAll: true}, v4l2test.AperturePriority, 250},
	} {
		b.SetControl(v4l2test.Exposure, 777)
		if err := b.change(step.request); err != nil || b.Control(v4l2test.AutoExposure) != step.mode || b.Control(v4l2test.Exposure) != step.exposure {
			t.Fatalf("step %d: %v; the camera has %v", i, err, b.Controls)
		}
	}
	if len(b.saved) > 0 {
		t.Error(b.saved)
	}
}

func TestPanAndTiltGoTogether(t *testing.T) {
	b := newBench(t)
	if err := b.change(set("pan", "-3600", "tilt", "7200")); err != nil || !slices.Equal(b.Written()[0], []uint32{v4l2.CIDPan, v4l2.CIDTilt}) {
		t.Error(err, b.Written())
	}
}

func TestValuesFollowACameraToAnotherPortButNotToItsTwin(t *testing.T) {
	b := newBench(t)
	if err := b.change(set("brightness", "20")); err != nil {
		t.Fatal(err)
	}
	other := b.kernel.Plug(2, webcam("2"))
	if err := b.find("1234:5678@1-2").Apply(nil); err != nil || len(other.Written()) > 0 {
		t.Error(err, other.Written())
	}
	b.Unplug()
	if err := b.find("").Apply(nil); err != nil || other.Control(v4l2test.Brightness) != 20 {
		t.Error(err, other.Controls)
	}
}

func TestOnlyWhatTheUserHasSetIsWritten(t *testing.T) {
	b, ids := newBench(t), map[string]uint32{"brightness": v4l2test.Brightness, "contrast": v4l2test.Contrast, "pan": v4l2.CIDPan}
	name, want := rapid.SampledFrom(slices.Sorted(maps.Keys(ids))), v4l2test.UsualControls()
	mine := map[string]int32{}
	rapid.Check(t, func(t *rapid.T) {
		name, value := name.Draw(t, "control"), rapid.Int32Range(0, 64).Draw(t, "value")
		var err error
		switch rapid.IntRange(0, 2).Draw(t, "step") {
		case 0:
			mine[name], err = value, b.change(set(name, fmt.Sprint(value)))
		case 1:
			delete(mine, name)
			want[ids[name]], err = v4l2test.UsualControls()[ids[name]], b.change(Request{Reset: []string{name}})
		default:
			b.SetControl(ids[name], value)
			want[ids[name]], err = value, b.find("").Apply(mine)
		}
		for name, value := range mine {
			want[ids[name]] = value
		}
		if err != nil || !maps.Equal(b.Controls, want) || !maps.Equal(b.find("").Values(), mine) {
			t.Fatalf("%v; the camera has %v, and %v is saved", err, b.Controls, b.saved)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("50 Hz")
	f.Add(" -3")
	f.Fuzz(func(t *testing.T, text string) {
		for _, c := range []Control{
			{Kind: config.ControlSlider, Min: -5, Max: 5}, {Kind: config.ControlSwitch, Max: 1},
			{Kind: config.ControlChoice, Choices: []Choice{{1, "50 Hz"}, {3, "???"}, {4, "1"}, {5, "400"}}},
		} {
			if value, ok := c.parse(text); ok {
				if again, _ := c.parse(c.Word(value)); !c.takes(value) || again != value {
					t.Errorf("%q gives %d, which is written %q", text, value, c.Word(value))
				}
			}
		}
	})
}
