package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/virtualcam/virtualcam/internal/hiding/helper"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	if root, isHelper := strings.CutSuffix(Must(os.Executable()), helper.Program); isHelper {
		furnish(v4l2test.Install(root), []string{"standing", "loopback", "webcams"})
		os.Exit(helper.Serve(os.Args[1:]))
	}
	v4l2test.ServeApp()
	Prepare()
	testscript.Main(m, map[string]func(){"virtualcam": func() {
		// Every run gets a fake kernel, so that no test can touch the machine's own devices or /etc.
		kernel := v4l2test.Install(filepath.Join(os.Getenv("HOME"), "root"))
		isRoot = func() bool { return os.Getenv("TEST_ROOT") != "" }
		furnish(kernel, strings.Fields(os.Getenv("TEST_DEVICES")))
		prepareDeath()
		if slices.Contains(os.Environ(), onOwnDisks) && os.Args[1] == "run" {
			mountOwnDisks()
		}
		main()
	}})
}

func furnish(kernel *v4l2test.Kernel, devices []string) {
	kernel.Standing = slices.Contains(devices, "standing")
	if len(devices) > 0 && !kernel.Standing {
		_ = os.RemoveAll(kernel.Root + "/sys/class")
	}
	for _, device := range devices {
		switch device {
		case "cameras":
			kernel.Plug(0, &v4l2test.Camera{Name: "IR Camera", Interface: 2, Modes: []v4l2.Mode{v4l2test.Mode(v4l2.Grey, 640, 360, 15)}})
			kernel.Plug(2, &v4l2test.Camera{Name: "Web\x1b[2Jcam", Controls: v4l2test.UsualControls(), Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, 1280, 720, 30, 15)}})
		case "twins":
			for _, port := range []int{1, 2} {
				kernel.Plug(2*port, &v4l2test.Camera{Name: nasty, Port: fmt.Sprint(port), Controls: v4l2test.UsualControls(), Modes: []v4l2.Mode{v4l2test.Mode(v4l2.MJPEG, 1280, 720, 30)}})
			}
		case "webcams":
			for number, name := range map[int]string{0: "Built-in", 2: `C920" RUN+="/bin/evil`} {
				kernel.Plug(number, &v4l2test.Camera{
					Name: name, USB: fmt.Sprint("046d:082", number), Port: fmt.Sprint(number), Modes: []v4l2.Mode{v4l2test.Mode(v4l2.I420, small.X, small.Y, 15)},
					Picture: func(v4l2.PixFormat) []byte { return scene.Bytes() },
				})
			}
		case "denied":
			kernel.Deny(2)
		case "loopback":
			kernel.LoadModule(12).Add(42, "Virtual Cam")
		case "foreign":
			kernel.LoadModule(12).Add(9, "OBS Virtual Camera")
		case "held":
			kernel.LoadModule(12).Add(42, "Virtual Cam").Abandon()
		case "inclusive":
			kernel.LoadModule(15).Add(42, "Virtual Cam").DropExclusiveCaps()
		}
	}
}
