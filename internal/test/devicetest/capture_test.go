//go:build linux && devices

package devicetest

import (
	"fmt"
	"image"
	"image/color"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/webcam"
)

// narrowed is a real device that offers one of its formats, and is asked for padded rows.
type narrowed struct {
	v4l2.Device
	format  v4l2.FourCC
	padding uint32
	agreed  *v4l2.PixFormat
}

func (n narrowed) Ioctl(request uint32, argument any) error {
	switch a := argument.(type) {
	case *v4l2.FmtDesc:
		a.PixelFormat = n.format
		if a.Index > 0 {
			return syscall.EINVAL
		}
		return nil
	case *v4l2.Format:
		defer func() { *n.agreed = a.Pix }()
		a.Pix.BytesPerLine = n.padding
	case *v4l2.PlanesFormat:
		defer func() { *n.agreed = v4l2.PixFormat{PixelFormat: a.PixelFormat, BytesPerLine: a.Planes[0].BytesPerLine} }()
		a.Planes[0].BytesPerLine = n.padding
	}
	return n.Device.Ioctl(request, argument)
}

// wrongBars compares the middle of each of vivid's bars, which are at 75%, with its colour.
func wrongBars(f *frame.Frame) (wrong []string) {
	bars := slices.Concat([]color.RGBA{{191, 191, 191, 255}}, Bars[1:8])
	for i, c := range bars {
		if got := Part(f, image.Rect(100*i/8+3, 40, 100*i/8+9, 60)); !IsFlat(got, c) {
			wrong = append(wrong, fmt.Sprintf("%v is %v", c, got.Image().At(0, 0)))
		}
	}
	return wrong
}

// setVivid sets controls for one test, and takes the text off the picture.
func setVivid(t *testing.T, path, controls string) {
	set := func(text string) { asRoot(t, "v4l2-ctl", "--device", path, "--set-ctrl", text) }
	const usual = "test_pattern=0,colorspace=2,y_cbcr_encoding=0,quantization=0"
	set(usual + ",osd_text_mode=2")
	t.Cleanup(func() { set(usual + ",osd_text_mode=0") })
	if controls != "" {
		set(controls)
	}
}

func TestEachRawFormatHasTheRightColours(t *testing.T) {
	checkFormats(t, vivid(t), v4l2.YUYV, v4l2.UYVY, v4l2.NV12, v4l2.I420)
}

func TestAMultiPlanarCamera(t *testing.T) {
	path := vividNumber(t, 1)
	checkFormats(t, path, v4l2.YUYV, v4l2.NV12, v4l2.NV12M, v4l2.I420M)
	if listed := newDesk(t).run("virtualcam", "devices"); !strings.Contains(listed, "path   "+path+"\n") {
		t.Error(listed)
	}
}

func checkFormats(t *testing.T, path string, formats ...v4l2.FourCC) {
	open := v4l2.Open
	defer func() { v4l2.Open = open }()
	for _, c := range []struct {
		name, controls string
		padding        uint32
	}{
		{"BT.601", "", 0},
		{"padded rows", "", 768},
		{"full range", "quantization=1", 0},
		{"BT.709 by the colour space", "colorspace=1", 0},
		{"BT.709 in the full range", "y_cbcr_encoding=2,quantization=1", 0},
		{"BT.2020", "colorspace=4", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			setVivid(t, path, c.controls)
			for _, format := range formats {
				var agreed v4l2.PixFormat
				v4l2.Open = func(path string) (v4l2.Device, error) {
					device, err := open(path)
					return narrowed{device, format, c.padding, &agreed}, err
				}
				source, err := capture.OpenCamera(path, capture.Options{Pool: frame.NewPool(2), Size: size, FPS: fps})
				check(t, err)
				f, err := source.Read(t.Context())
				check(t, source.Close())
				check(t, err)
				if agreed.PixelFormat != format || agreed.BytesPerLine < c.padding {
					t.Errorf("asked for %s, vivid gives %+v", format, agreed)
				}
				photograph(t, format.String(), f)
				if wrong := wrongBars(f); wrong != nil {
					t.Errorf("in %+v: %s", agreed, strings.Join(wrong, "; "))
				}
			}
		})
	}
}

func TestVividsBarsReachAnApp(t *testing.T) {
	setVivid(t, vivid(t), "")
	d := newDesk(t)
	d.configure(vivid(t), "")
	d.daemon("--set", "background.mode=off")
	v := d.view(v4l2ctl)
	v.sees(3, other)
	v.stop(syscall.SIGKILL)
	if wrong := wrongBars(v.firsts[other]); wrong != nil {
		t.Error(strings.Join(wrong, "; "))
	}
}

func TestUSBCameras(t *testing.T) {
	for _, format := range []v4l2.FourCC{v4l2.MJPEG, v4l2.YUYV} {
		t.Run(format.String(), func(t *testing.T) {
			d := newDesk(t)
			plugWebcam(t, format)
			var found struct {
				Cameras []struct {
					ID    string
					Modes []struct{ Format string }
				}
			}
			d.ask(&found, "devices")
			if text := fmt.Sprint(found); strings.Count(text, "1209:0001") != 1 || !strings.Contains(text, "{1209:0001:A1 [{"+format.String()+"}]}") {
				t.Errorf("the camera is not listed once, by its serial number and with its mode: %s", text)
			}
			d.configure("1209:0001", "")
			d.daemon()
			d.view(v4l2ctl).sees(3, person)
		})
	}
}

func TestTheCameraKeepsItsRateAndKnowsTheMainsDuringACall(t *testing.T) {
	c := call{desk: newDesk(t), camera: plugWebcam(t, v4l2.MJPEG)}
	c.env = append(c.env, "TZ=America/Chicago")
	c.configure(webcamName, "")
	c.ours = c.daemon()
	expect := func(priority, mains int64) {
		t.Helper()
		if p, m := c.camera.Setting(webcam.ExposurePriority), c.camera.Setting(webcam.PowerLine); p != priority || m != mains {
			t.Errorf("the exposure's priority is %d, and the mains are %d", p, m)
		}
	}
	v := c.view(v4l2ctl)
	v.sees(3, person)
	expect(0, v4l2.PowerLine60)
	v.stop(syscall.SIGKILL)
	c.awaitRest()
	expect(1, v4l2.PowerLine50)
}

// The kernel's test driver vimc is like an IPU6: its nodes need the media controller, and only libcamera makes a camera of them.
func TestACameraThatOnlyLibcameraDrives(t *testing.T) {
	if *guest != "0.15" {
		t.Skip("only the guest with Debian 13 has vimc")
	}
	d := newDesk(t)
	plugWebcam(t, v4l2.YUYV)
	asRoot(t, "modprobe", "vimc")
	asRoot(t, "udevadm", "settle")
	t.Cleanup(func() {
		d.run("systemctl", "--user", "stop", "wireplumber")
		asRoot(t, "modprobe", "-r", "vimc")
		d.run("systemctl", "--user", "start", "wireplumber")
	})
	d.run("systemctl", "--user", "restart", "wireplumber")
	var found struct{ Cameras []devices.Camera }
	until(t, "libcamera's camera is listed", func() bool {
		d.ask(&found, "devices")
		return slices.ContainsFunc(found.Cameras, func(c devices.Camera) bool {
			return strings.Contains(c.ID, "vimc") && strings.HasPrefix(c.ID, "pipewire:")
		})
	})
	var names []string
	var id string
	for _, c := range found.Cameras {
		names = append(names, c.Name)
		if strings.HasPrefix(c.ID, "pipewire:") {
			id = c.ID
		}
	}
	if len(names) != 4 {
		t.Errorf("beside the webcam and vivid's two, there should be one: %q", names)
	}

	d.configure(id, "")
	d.daemon("--set", "background.mode=off")
	for range 2 {
		v := d.view(v4l2ctl)
		v.sees(3, other)
		v.stop(syscall.SIGKILL)
		if wrong := wrongBars(v.firsts[other]); wrong != nil {
			t.Error(strings.Join(wrong, "; "))
		}
		until(t, "the camera is off", func() bool { return !strings.Contains(d.run("pw-dump"), pipewire.CaptureNode) })
	}
}
