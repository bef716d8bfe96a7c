package vcam

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	v4l2test.ServeApp()
	Prepare()
	goleak.VerifyTestMain(m)
}

func standby(size image.Point) *frame.Frame { return Flat(size, color.White) }
func isStandby(picture []byte) bool         { return bytes.Equal(picture, standby(format.Size).Bytes()) }

func onEachVersion(t *testing.T, test func(*testing.T, *v4l2test.Loopback)) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) { test(t, v4l2test.New(t).LoadModule(version).Add(42, "Virtual Cam")) })
	}
}

func openLoopback(t *testing.T, device *v4l2test.Loopback, format Format) Output {
	t.Helper()
	out, err := OpenLoopback(device.Path, format, standby)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// staysIdle lets two heartbeats pass, which is many looks at the device.
func staysIdle(t *testing.T, out Output, device *v4l2test.Loopback) {
	t.Helper()
	before := device.Writes()
	Eventually(t, "two heartbeats have passed", func() bool { return device.Writes() >= before+2 || len(out.Watched()) > 0 })
	if len(out.Watched()) > 0 {
		t.Fatal("it counts as watched")
	}
}

func TestListedWithACardFromOpeningUntilClosing(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		for range 2 { // the second time shows that the first left the device free
			out := openLoopback(t, device, format)
			if err := out.Write(room); err != nil {
				t.Fatal(err)
			}
			pix := device.Format()
			if !device.Listed() || !isStandby(device.Picture()) || pix.PixelFormat != v4l2.I420 || pix.Quantization != v4l2.QuantizeLimited {
				t.Errorf("listed: %v, standby: %v, format: %+v", device.Listed(), isStandby(device.Picture()), pix)
			}
			if err := out.Close(); err != nil || device.Listed() {
				t.Errorf("still listed: %v", err)
			}
		}
	})
}

func TestOnlyStreamingCountsAndNothingIsLeftForTheNextReader(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		out := openLoopback(t, device, format)
		defer out.Close()
		app := device.Open(t)
		for range 200 { // apps that list cameras; inotify merges these events
			Must(os.Open(device.Path)).Close()
		}
		staysIdle(t, out, device)

		for _, leave := range []func(){app.Stop, app.Kill} {
			app.Stream()
			expect(t, out, true)
			if !isStandby(app.Frames()[0]) {
				t.Error("the reader's first frame is from the last call")
			}
			for range 9 {
				_ = out.Write(room)
			}
			if frames := app.Frames(); !bytes.Equal(frames[len(frames)-1], room.Bytes()) {
				t.Error("the frame did not arrive")
			}
			leave()
			expect(t, out, false)
			_ = out.Write(room) // one that was on its way
			if slices.ContainsFunc(device.Slots(), func(slot []byte) bool { return !isStandby(slot) }) {
				t.Error("a frame is left in the device")
			}
		}
	})
}

func TestWatchedUntilTheLastReaderLeaves(t *testing.T) {
	for _, version := range v4l2test.Versions {
		t.Run(fmt.Sprint("0.", version), func(t *testing.T) {
			device := v4l2test.New(t).LoadModule(version).Add(42, "Virtual Cam")
			out := openLoopback(t, device, format)
			defer out.Close()
			first, second := device.Open(t), device.Open(t).Stream()
			if version == 12 { // later versions take only one reader
				first.Stream()
			}
			expect(t, out, true)
			first.Kill()
			device.Open(t).Kill()
			_ = out.Write(room)
			if !bytes.Equal(device.Picture(), room.Bytes()) || len(out.Watched()) > 0 {
				t.Error("the second reader lost its picture")
			}
			second.Kill()
			expect(t, out, false)
		})
	}
}

func TestAReaderThatCallsReadCounts(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		out := openLoopback(t, device, format)
		defer out.Close()
		device.Open(t).Read()
		expect(t, out, true)
		expect(t, out, false)
	})
}

func TestDeathLeavesNoFrozenPictureAndARestartFindsTheReader(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		dying := openLoopback(t, device, format)
		device.Open(t).Stream()
		expect(t, dying, true)
		_ = dying.Write(room)
		device.KillWriter()
		if dying.Close() == nil {
			t.Error("the dead writer could still tidy up")
		}
		keepsChromium(t, device)
		Eventually(t, "the picture is gone", func() bool { return !bytes.Equal(device.Picture(), room.Bytes()) })

		out := openLoopback(t, device, Format{image.Pt(128, 96), 30})
		defer out.Close()
		expect(t, out, true)
		if out.Format() != format {
			t.Errorf("the reader's format became %v", out.Format())
		}
	})
}

func TestQuittingMidCallLeavesTheCard(t *testing.T) {
	device := v4l2test.New(t).LoadModule(15).Add(42, "Virtual Cam")
	out := openLoopback(t, device, format)
	device.Open(t).Stream()
	expect(t, out, true)
	_ = out.Write(room)
	if err := out.Close(); err != nil || slices.ContainsFunc(device.Slots(), func(slot []byte) bool { return !isStandby(slot) }) {
		t.Errorf("a frame is left in the device: %v", err)
	}
	keepsChromium(t, device)
	if !device.Listed() {
		t.Error("the device is no longer a camera, so Firefox would drop it")
	}
}

func TestTheNextRunIsFreeOfACallThatHasEnded(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		out := openLoopback(t, device, format)
		app := device.Open(t).Stream()
		expect(t, out, true)
		_ = out.Close()
		app.Kill()

		larger := Format{image.Pt(128, 96), 30}
		out = openLoopback(t, device, larger)
		if got := out.Format(); got != larger {
			t.Errorf("the format is still %v", got)
		}
		if err := out.Close(); err != nil || device.Listed() {
			t.Errorf("the device is still a camera after a quit between calls: %v", err)
		}
	})
}

func keepsChromium(t *testing.T, device *v4l2test.Loopback) {
	t.Helper()
	if gap := device.Gap(); gap == 0 || gap >= time.Second {
		t.Errorf("without a writer, the time between frames is %v, where 0 is for ever", gap)
	}
}

func TestBetweenCallsNothingIsRepeatedOrLeftSet(t *testing.T) {
	device := v4l2test.New(t).LoadModule(15).Add(42, "Virtual Cam")
	out := openLoopback(t, device, format)
	app := device.Open(t).Stream()
	expect(t, out, true)
	_ = out.Close()
	app.Kill()

	out = openLoopback(t, device, format)
	if gap := device.Gap(); gap <= heartbeat {
		t.Errorf("the module makes a frame of its own after %v", gap)
	}
	if err := out.Close(); err != nil || device.Gap() != 0 {
		t.Errorf("the next writer finds a gap of %v: %v", device.Gap(), err)
	}
}

func TestAnAppThatOnlyHoldsTheDeviceCannotKeepTheDaemonOut(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		out := openLoopback(t, device, format)
		device.Open(t)
		_ = out.Close()
		out = openLoopback(t, device, Format{image.Pt(128, 96), 30})
		defer out.Close()
		if pix := device.Format(); !device.Listed() || out.Format().Size != image.Pt(int(pix.Width), int(pix.Height)) {
			t.Errorf("listed: %v, with frames of %v for %+v", device.Listed(), out.Format(), pix)
		}
	})
}

func TestFailingEventsFallBackToLooking(t *testing.T) {
	device := v4l2test.New(t).LoadModule(13).Add(42, "Virtual Cam")
	out := openLoopback(t, device, format)
	defer out.Close()
	device.SetBroken(true)
	device.Open(t).Stream()
	expect(t, out, true)
}

func TestNeverTakesADeviceThatIsNotFree(t *testing.T) {
	onEachVersion(t, func(t *testing.T, device *v4l2test.Loopback) {
		other := openLoopback(t, device, format)
		defer other.Close()
		if _, err := OpenLoopback(device.Path, format, standby); err == nil || !strings.Contains(err.Error(), "another program") {
			t.Error(err)
		}
	})
	kernel := v4l2test.New(t)
	kernel.Plug(0, &v4l2test.Camera{Name: "Real"})
	if _, err := OpenLoopback(kernel.Path(0), format, standby); err == nil || !strings.Contains(err.Error(), "not a v4l2loopback") {
		t.Error(err)
	}
}

func TestAFullDiskIsAnError(t *testing.T) {
	out := Must(OpenY4M("/dev/full", format))
	defer out.Close()
	Eventually(t, "the writer notices", func() bool { return errors.Is(out.Write(room), syscall.ENOSPC) })
}
