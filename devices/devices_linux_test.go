package devices

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
)

// The tests must not find the cameras of the PipeWire that their user may have.
func TestMain(m *testing.M) {
	_ = os.Setenv("PIPEWIRE_REMOTE", os.DevNull+"/none")
	m.Run()
}

var colour = []v4l2.Mode{v4l2test.Mode(v4l2.YUYV, 640, 480, 15, 30), v4l2test.Mode(v4l2.MJPEG, 1280, 720, 30)}

func laptop(kernel *v4l2test.Kernel, colourAt, infraredAt int) *v4l2test.Camera {
	kernel.Plug(infraredAt, &v4l2test.Camera{Name: "Integrated Camera: Integrated I", USB: "04f2:b6d0", Interface: 2, Modes: []v4l2.Mode{v4l2test.Mode(v4l2.YUYV, 1920, 1080, 30)}})
	return kernel.Plug(colourAt, &v4l2test.Camera{Name: "Integrated Camera: Integrated C", USB: "04f2:b6d0", Modes: colour})
}

func TestListsCaptureNodesOnlyAndSwitchesNothingOn(t *testing.T) {
	kernel := v4l2test.New(t)
	camera := laptop(kernel, 2, 0)
	kernel.LoadModule(13).Add(9, "an idle loopback")
	cameras := Cameras()
	want := Camera{
		Name: "Integrated Camera: Integrated C", ID: "04f2:b6d0@1-1", USB: "04f2:b6d0", Path: kernel.Path(2), builtIn: true,
		Modes: []Mode{{"YUYV", 640, 480, []float64{30, 15}}, {"MJPEG", 1280, 720, []float64{30}}},
	}
	if len(cameras) != 2 || !reflect.DeepEqual(cameras[0], want) || !cameras[1].Infrared || cameras[1].ID != "04f2:b6d0@1-1#2" || camera.Starts() != 0 {
		t.Errorf("%+v", cameras)
	}
}

func TestNamesOutlastNodeNumbers(t *testing.T) {
	for _, at := range [][3]int{{0, 2, 4}, {10, 4, 0}} {
		t.Run("boot", func(t *testing.T) {
			kernel := v4l2test.New(t)
			laptop(kernel, at[0], at[1])
			kernel.Plug(at[2], &v4l2test.Camera{Name: "HD Pro Webcam C920", USB: "046d:082d", Serial: "A1B2", Port: "3", External: true, Modes: colour[:1]})
			link := filepath.Join(kernel.Root, "by-id")
			if err := os.Symlink(kernel.Path(at[0]), link); err != nil {
				t.Fatal(err)
			}
			for name, want := range map[string]int{
				"auto": at[2], "c920": at[2], "046D:082D": at[2], "046d:082d:A1B2": at[2], link: at[0],
				"integrated": at[0], "04f2:b6d0": at[0], "04f2:b6d0@1-1#2": at[1], "Integrated Camera: Integrated I": at[1],
			} {
				if got, err := Choose(Cameras(), name); got.Path != kernel.Path(want) {
					t.Errorf("%q gave %s, %v", name, got.Path, err)
				}
			}
		})
	}
}

func feed(t *testing.T, l *v4l2test.Loopback) {
	device, _ := v4l2.Open(l.Path)
	t.Cleanup(func() { device.Close() })
	format := v4l2.Format{Type: v4l2.BufTypeOutput, Pix: v4l2.PixFormat{Width: 2, Height: 2, PixelFormat: v4l2.I420}}
	if err := errors.Join(device.Ioctl(v4l2.SetFmt, &format), device.Write(make([]byte, 6))); err != nil {
		t.Fatal(err)
	}
}

func TestAutoTakesNeitherInfraredNorOurOwnOutput(t *testing.T) {
	kernel := v4l2test.New(t)
	kernel.Plug(0, &v4l2test.Camera{Name: "Face sensor", Modes: []v4l2.Mode{v4l2test.Mode(v4l2.Grey, 640, 360, 15)}})
	module := kernel.LoadModule(13)
	own := module.Add(5, "Virtual Cam")
	feed(t, own)
	for _, name := range []string{"auto", "Virtual Cam", own.Path, ""} {
		if got, err := Choose(Cameras(), name); !errors.Is(err, ErrNotFound) {
			t.Errorf("%q gave %+v", name, got)
		}
	}
	feed(t, module.Add(6, "Relayed camera"))
	if got, _ := Choose(Cameras(), "auto"); got.Name != "Relayed camera" || !got.Virtual {
		t.Errorf("with only another program's device, auto gave %+v", got)
	}
	kernel.Plug(7, &v4l2test.Camera{Name: "Real", Port: "2", Modes: colour})
	if got, _ := Choose(Cameras(), "auto"); got.Name != "Real" {
		t.Errorf("auto gave %+v", got)
	}
}

func TestACameraWithoutPermissionIsListedOnce(t *testing.T) {
	kernel := v4l2test.New(t)
	kernel.Plug(0, &v4l2test.Camera{Name: "Locked", Modes: colour})
	kernel.Deny(0)
	kernel.Deny(1)
	if cameras := Cameras(); len(cameras) != 1 || cameras[0].Problem == "" {
		t.Errorf("%+v", cameras)
	}
}

func auto(t *testing.T) Camera {
	t.Helper()
	camera, err := Choose(Cameras(), "auto")
	if err != nil {
		t.Fatal(err)
	}
	return camera
}

func TestAnIPU6LaptopsRawNodesAreNoCameras(t *testing.T) {
	kernel := v4l2test.New(t)
	for i := range 16 {
		name := fmt.Sprint("Intel IPU6 ISYS Capture ", i)
		kernel.Plug(2*i, &v4l2test.Camera{Name: name, Port: fmt.Sprint(i), Capabilities: v4l2.CapMediaController, Modes: colour})
		if i%2 == 0 { // Some distributions close them to users.
			kernel.Deny(2 * i)
		}
	}
	if cameras := Cameras(); len(cameras) > 0 {
		t.Fatalf("%+v", cameras)
	}
	module := kernel.LoadModule(13)
	feed(t, module.Add(40, "A studio's camera"))
	feed(t, module.Add(41, "Front camera"))
	kernel.WriteFile("etc/v4l2-relayd.d/default.conf", "# CARD_LABEL=A studio's camera\nVIDEOSRC=icamerasrc\nCARD_LABEL=\"Front camera\"")
	if got := auto(t); got.Name != "Front camera" || got.Virtual {
		t.Errorf("auto gave %+v", got)
	}
}

func TestADockedLaptopTakesTheCameraBehindItsDock(t *testing.T) {
	for _, hub := range []string{"removable", "unknown"} {
		t.Run(hub, func(t *testing.T) {
			kernel := v4l2test.New(t)
			laptop(kernel, 0, 2)
			kernel.Plug(4, &v4l2test.Camera{Name: "Docked", Port: "3", Hub: hub, Modes: colour[:1]})
			if got := auto(t); got.Name != "Docked" || got.External != (hub == "removable") {
				t.Errorf("auto gave %+v", got)
			}
		})
	}
}

func TestACameraUnderTheShutLidComesLast(t *testing.T) {
	kernel := v4l2test.New(t)
	kernel.Plug(0, &v4l2test.Camera{Name: "HD Camera", Hub: "fixed", Modes: colour})
	kernel.WriteFile("proc/acpi/button/lid/LID0/state", "state:      closed")
	if got := auto(t); !got.Covered {
		t.Errorf("with no other camera, auto gave %+v", got)
	}
	feed(t, kernel.LoadModule(13).Add(9, "A studio's camera"))
	if got := auto(t); !got.Virtual {
		t.Errorf("auto gave %+v", got)
	}
	kernel.WriteFile("proc/acpi/button/lid/LID0/state", "state:      open")
	if got := auto(t); got.Name != "HD Camera" || got.Covered {
		t.Errorf("with the lid open, auto gave %+v", got)
	}
}

func TestACameraThatLibcameraDrivesTooIsListedOnce(t *testing.T) {
	var null unix.Stat_t
	_ = unix.Stat(os.DevNull, &null)
	webcam, relay := Camera{USB: "046d:082d", Path: os.DevNull}, Camera{relayed: true}
	const onUSB = `\_SB_.PCI0.XHC_.RHUB.HS01-1:1.0-046d:082d`
	for _, c := range []struct {
		device Camera
		source pipewire.Source
		same   bool
	}{
		{webcam, pipewire.Source{Libcamera: onUSB, Devices: []uint64{null.Rdev}}, true},
		{webcam, pipewire.Source{Libcamera: onUSB, Devices: []uint64{null.Rdev + 1}}, false},
		{webcam, pipewire.Source{Libcamera: onUSB}, true},
		{webcam, pipewire.Source{Libcamera: `\_SB_.PC00.LNK1`, Location: "front"}, false},
		{relay, pipewire.Source{Libcamera: `\_SB_.PC00.LNK1`, Location: "front"}, true},
		{relay, pipewire.Source{Libcamera: `\_SB_.PC00.LNK0`, Location: "back"}, false},
		{relay, pipewire.Source{Node: "another program's"}, false},
	} {
		if c.device.is(describeSource(c.source), c.source) != c.same {
			t.Errorf("%+v", c)
		}
	}
}
