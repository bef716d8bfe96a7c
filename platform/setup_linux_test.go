package platform

import (
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// machine has no programs on its PATH. The plans that run some are tested with the command.
func machine(t *testing.T) *v4l2test.Kernel {
	t.Setenv("PATH", "")
	return v4l2test.New(t)
}

func apply(t *testing.T, makePlan func() (Plan, error)) Plan {
	t.Helper()
	plan, err := makePlan()
	if err != nil || slices.ContainsFunc(plan.Steps(), func(step string) bool { return strings.HasPrefix(step, "run ") }) {
		t.Fatal(plan.Steps(), err)
	}
	if err := plan.Apply(t.Context(), io.Discard); err != nil {
		t.Fatal(err)
	}
	return plan
}

func names() (all []string) {
	for _, node := range v4l2.Nodes() {
		all = append(all, node.Name)
	}
	return all
}

func TestSetupBesideAnotherProgramsDevice(t *testing.T) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) {
			kernel := machine(t)
			kernel.LoadModule(version).Add(0, "OBS Virtual Camera")
			want, outcome := []string{"OBS Virtual Camera", CameraName}, "is set up"
			if version == 12 {
				want, outcome = want[:1], "after the next restart"
			}
			if plan := apply(t, PlanSetup); !slices.Equal(names(), want) || !strings.Contains(plan.Outcome, outcome) {
				t.Errorf("%q: %s", names(), plan.Outcome)
			}
			options, _ := os.ReadFile(sysroot.Path(optionsFile))
			if !strings.HasSuffix(string(options), "\noptions v4l2loopback devices=2 video_nr=-1,42 exclusive_caps=1,1 card_label=\"OBS Virtual Camera,Virtual Cam\"\n") {
				t.Errorf("%s", options)
			}
			if steps := apply(t, PlanSetup).Steps(); len(steps) > 0 {
				t.Errorf("a second run would %q", steps)
			}

			if node, present := v4l2.FindLoopback(CameraName); present {
				device, _ := v4l2.Open(node.Path)
				var capability v4l2.Capability
				_ = device.Ioctl(v4l2.QueryCap, &capability)
				if capability.Has(v4l2.CapVideoCapture) {
					t.Error("its capabilities are not exclusive")
				}
				plan, _ := PlanUndo()
				if err := plan.Apply(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "in use") {
					t.Errorf("removing it while open: %v", err)
				}
				device.Close()
			}
			apply(t, PlanUndo)
			if _, err := os.Stat(sysroot.Path(optionsFile)); err == nil || !slices.Equal(names(), want[:1]) {
				t.Errorf("after undoing: %q, %v", names(), err)
			}
		})
	}
}

func TestOtherProgramsOptionsAreKept(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"a distribution's defaults": {
			map[string]string{"etc/modprobe.d/v4l2loopback.conf": "# options v4l2loopback devices=3\noptions v4l2loopback exclusive_caps=1\noptions other devices=2"},
			`devices=1 video_nr=42 exclusive_caps=1 card_label="Virtual Cam"`,
		},
		"several files, lines and quotes": {
			map[string]string{
				"usr/lib/modprobe.d/98-obs.conf": `options v4l2loopback video_nr=5 card_label="Hidden by /etc"`,
				"etc/modprobe.d/98-obs.conf":     "options v4l2loopback video_nr=9,42 \\\n card_label=\"OBS Cam\",\"Phone\"",
				"lib/modprobe.d/10-early.conf":   "options v4l2loopback exclusive-caps=0,1 video_nr=1",
			},
			`devices=3 video_nr=9,42,43 exclusive_caps=0,1,1 card_label="OBS Cam,Phone,Virtual Cam"`,
		},
		"ours, made by hand": {
			map[string]string{"etc/modprobe.d/mine.conf": `options v4l2loopback devices=2 card_label="Virtual Cam"`},
			`devices=2 video_nr=-1,42 exclusive_caps=0,1 card_label="Dummy video device (0x0001),Virtual Cam"`,
		},
		"no room": {map[string]string{"etc/modprobe.d/many.conf": "options v4l2loopback devices=8"}, "remove one"},
	} {
		t.Run(name, func(t *testing.T) {
			kernel := machine(t)
			for path, content := range c.files {
				kernel.WriteFile(path, content)
			}
			if got := fmt.Sprint(moduleOptions()); !strings.Contains(got, c.want) {
				t.Error(got)
			}
		})
	}
}

func TestALoadedDeviceKeepsItsNumberAndCannotInjectOptions(t *testing.T) {
	kernel := machine(t)
	kernel.LoadModule(12).Add(10, "a\" debug=1\ninstall x,y")
	kernel.WriteFile("sys/module/v4l2loopback/parameters/video_nr", "10,-1")
	kernel.WriteFile("sys/module/v4l2loopback/parameters/exclusive_caps", "N,N")
	if got, _ := moduleOptions(); !strings.HasSuffix(got, "video_nr=10,42 exclusive_caps=0,1 card_label=\"a  debug=1 install x y,Virtual Cam\"\n") {
		t.Error(got)
	}
}

func TestFilesThatAreNotOursAreLeftAlone(t *testing.T) {
	kernel := machine(t)
	kernel.LoadModule(13)
	kernel.WriteFile(loadFile, "v4l2loopback")
	if _, err := PlanSetup(); err == nil || len(apply(t, PlanUndo).Steps()) > 0 {
		t.Errorf("setup gave %v, or undo would remove the file", err)
	}
}

// Whatever other programs have configured means the same once it is written out again.
func FuzzOptions(f *testing.F) {
	f.Add("options v4l2loopback devices=3 video_nr=1,x \\\n card_label=\"a b\",c exclusive_caps=1,0")
	f.Fuzz(func(t *testing.T, text string) {
		if slots := slotsOf(parseOptions(text)); len(slots) > 0 && !reflect.DeepEqual(slotsOf(parseOptions(optionsFor(slots))), slots) {
			t.Errorf("%+v became %s", slots, optionsFor(slots))
		}
	})
}

func TestAPackagesFilesAreEnoughUnlessAnotherProgramHasDevices(t *testing.T) {
	module := machine(t).LoadModule(13)
	for name, source := range map[string]string{optionsFile: "modprobe.conf", loadFile: "modules-load.conf", helper.RuleFile: "udev.rules"} {
		WriteFile(t, sysroot.Path(strings.Replace(name, "/etc", "/usr/lib", 1)), Must(os.ReadFile(Checkout("packaging/linux/"+source))))
	}
	var rule Plan
	if err := rule.write(helper.RuleFile, helper.Rule); err != nil || rule.Steps() != nil {
		t.Errorf("the package has another rule: %q, %v", rule.Steps(), err)
	}
	if steps := apply(t, PlanInstalled).Steps(); len(steps) != 1 || !slices.Equal(names(), []string{CameraName}) {
		t.Errorf("%q gave %q", steps, names())
	}
	module.Add(0, "OBS Virtual Camera")
	apply(t, PlanInstalled)
	if options, _ := os.ReadFile(sysroot.Path(optionsFile)); !strings.Contains(string(options), "OBS Virtual Camera,Virtual Cam") {
		t.Errorf("%s", options)
	}
	if outcome := apply(t, PlanUndo).Outcome; !strings.Contains(outcome, "while its package is installed") {
		t.Error(outcome)
	}
}

func TestADeviceThatIsAddedLeavesTheLowNumbersToCameras(t *testing.T) {
	for theirs, ours := range map[int]int{9: 42, 42: 0} {
		t.Run("", func(t *testing.T) {
			machine(t).LoadModule(13).Add(theirs, "OBS Virtual Camera")
			apply(t, PlanSetup)
			if node, found := v4l2.FindLoopback(CameraName); !found || node.Number != ours {
				t.Errorf("beside video%d, it is %+v", theirs, node)
			}
		})
	}
}

func TestOBSGetsASpareThatComesBeforeOurs(t *testing.T) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) {
			kernel := machine(t)
			kernel.LoadModule(version).Add(firstNumber, CameraName)
			kernel.WriteFile("home/someone/.local/share/flatpak/app/com.obsproject.Studio/current", "")
			outcome := apply(t, PlanSetup).Outcome
			if options, _ := moduleOptions(); !strings.HasSuffix(options, `video_nr=41,42 exclusive_caps=1,1 card_label="OBS Virtual Camera,Virtual Cam"`+"\n") {
				t.Error(options)
			}
			if steps := apply(t, PlanSetup).Steps(); len(steps) > 0 {
				t.Errorf("a second run would %q", steps)
			}
			if version == 12 {
				if !strings.Contains(outcome, "OBS gets a device of its own after the next restart") {
					t.Error(outcome)
				}
				return
			}
			if !slices.Equal(names(), []string{spareName, CameraName}) {
				t.Errorf("%q", names())
			}
			apply(t, PlanUndo)
			if names() != nil {
				t.Errorf("after undoing: %q", names())
			}
		})
	}
}
