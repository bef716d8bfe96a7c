package capture

import (
	"bytes"
	"errors"
	"image"
	"io/fs"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func newMac(answer macos.Access) (*macostest.Mac, *macostest.Camera) {
	camera := &macostest.Camera{UID: "face", Transport: "bltn", Sizes: []image.Point{{1920, 1080}, {0, 0}, {1080, 1920}, {1280, 720}, {640, 480}}, Pictures: latest.New[macos.Picture]()}
	camera.MoreFormats = []macos.Format{{Size: image.Pt(1280, 720), Rate: 10}, {Size: image.Pt(1280, 720), Rate: 60}}
	return &macostest.Mac{Cameras: []*macostest.Camera{camera}, Answer: answer}, camera
}

func greyNV12(size image.Point, level byte) macos.Picture {
	stride := size.X + 24
	return macos.Picture{
		Size: size, Luma: macos.Plane{Pix: bytes.Repeat([]byte{level}, stride*size.Y), Stride: stride},
		Chroma: macos.Plane{Pix: bytes.Repeat([]byte{128}, stride*size.Y/2), Stride: stride},
	}
}

func TestMacCameraGivesTheNewestPictureAtTheSmallestSizeThatIsEnough(t *testing.T) {
	for wanted, size := range map[image.Point]image.Point{{1280, 720}: {1280, 720}, {320, 180}: {640, 480}, {3840, 2160}: {1920, 1080}, {720, 1280}: {1080, 1920}} {
		synctest.Test(t, func(t *testing.T) {
			mac, camera := newMac(macos.Granted)
			source := Must(openMacCamera(mac, "face", Options{Pool: frame.NewPool(1), Size: wanted, FPS: 30}))
			for _, level := range []byte{40, 80, 120} {
				camera.Pictures.Put(greyNV12(size, level))
			}
			if f := Must(source.Read(t.Context())); camera.On != (macos.Format{Size: size, Rate: 30}) || f.Size() != size || f.Y.Pix[0] != 120 || !macos.Own.Has("face") {
				t.Errorf("for %v it is on at %v, and gave %v of level %d", wanted, camera.On, f.Size(), f.Y.Pix[0])
			}
			if _, err := source.Read(t.Context()); !errors.Is(err, ErrSilent) {
				t.Errorf("silence gave %v", err)
			}
			_ = source.Close()
			if camera.On != (macos.Format{}) {
				t.Error("the camera stays on")
			}
		})
	}
}

func TestMacCameraWithoutPermissionSaysWhereToGiveIt(t *testing.T) {
	options := Options{Pool: frame.NewPool(1), Size: image.Pt(640, 480), FPS: 30}
	refused := func(err error, advice string) {
		t.Helper()
		if !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), advice) {
			t.Errorf("%v lacks %q", err, advice)
		}
	}
	for answer, advice := range map[macos.Access]string{macos.Denied: "Privacy & Security > Camera", macos.Restricted: "Screen Time"} {
		mac, _ := newMac(answer)
		_, err := openMacCamera(mac, "face", options)
		refused(err, advice)
	}
	for answer, advice := range map[macos.Access]string{macos.Unasked: "macOS is asking", macos.Denied: "Privacy & Security > Camera"} {
		synctest.Test(t, func(t *testing.T) {
			mac, camera := newMac(macos.Unasked)
			source := Must(openMacCamera(mac, "face", options))
			defer source.Close()
			camera.Pictures.Put(greyNV12(options.Size, 16))
			mac.Do(func() { mac.Answer = answer })
			_, err := source.Read(t.Context())
			refused(err, advice)
		})
	}
}

func TestMacCameraThatIsGoneOrGivesAnotherSize(t *testing.T) {
	mac, camera := newMac(macos.Granted)
	options := Options{Pool: frame.NewPool(1), Size: image.Pt(640, 480), FPS: 30}
	if _, err := openMacCamera(mac, "other", options); !errors.Is(err, ErrUnplugged) {
		t.Error(err)
	}
	source := Must(openMacCamera(mac, "face", options))
	defer source.Close()
	camera.Pictures.Put(greyNV12(image.Pt(1280, 720), 99))
	if f, err := source.Read(t.Context()); err != nil || f.Size() != image.Pt(1280, 720) {
		t.Error(err)
	}
}
