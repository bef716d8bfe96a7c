package frameworks

import (
	"context"
	"fmt"
	"image"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var twin struct {
	alive, streaming func() int32
	take             func(*byte) int32
	power            func(uint32) int32
	shoot            func(level byte) int32
}

func TestMain(m *testing.M) {
	folder := Must(os.MkdirTemp("", "twin"))
	defer os.RemoveAll(folder)
	library = func(string) string { return folder + "/twin.so" }
	if output, err := exec.CommandContext(context.Background(), "cc", "-shared", "-fPIC", "-Wno-multichar", "-o", library(""), "testdata/twin.c").CombinedOutput(); err != nil {
		panic(string(output))
	}
	if err := binding(map[string]symbols{"": {"twin_alive": &twin.alive, "twin_streaming": &twin.streaming, "twin_take": &twin.take, "twin_power": &twin.power, "twin_shoot": &twin.shoot}})(); err != nil {
		panic(err)
	}
	m.Run()
}

func releasesAll(t *testing.T) {
	t.Cleanup(func() {
		if twin.alive() != 0 || twin.streaming() != 0 {
			t.Errorf("%d objects are alive, and %d streams run", twin.alive(), twin.streaming())
		}
	})
}

func TestProperties(t *testing.T) {
	releasesAll(t)
	_, unknown := Mac{}.Numbers(macos.CoreMediaIO, 34, macos.Transport)
	got := fmt.Sprintln(Must(Mac{}.Numbers(macos.CoreMediaIO, macos.SystemObject, macos.DeviceList)), Must(Mac{}.Text(macos.CoreMediaIO, 34, macos.Name)),
		Must(Mac{}.Numbers(macos.CoreAudio, 70, macos.InputStreams)), Must(Mac{}.Numbers(macos.CoreAudio, 80, macos.InputStreams)),
		Mac{}.Program(7)+Mac{}.Program(8), Mac{}.Access() == macos.Denied, unknown)
	if want := "[33 34] Caméra [71] [] /bin/seven true asking for 'tran' has failed with 'who?'\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
	ServeRunLoop(time.Millisecond)
}

func TestSinkPassesPicturesOnAndKeepsNone(t *testing.T) {
	releasesAll(t)
	sink := Must(Mac{}.OpenSink(34, 36, image.Pt(6, 4)))
	send := func(value byte) {
		if err := sink.Send(func(luma, chroma macos.Plane) {
			luma.Pix[3*luma.Stride+5], chroma.Pix[len(chroma.Pix)-1] = value, value+1
		}); err != nil {
			t.Fatal(err)
		}
	}
	taken := make([]byte, 16*6)
	for _, value := range []byte{10, 20} {
		send(value)
		send(99) // the queue is full
		if twin.take(&taken[0]) != 1 || taken[3*16+5] != value || taken[len(taken)-1] != value+1 || twin.take(&taken[0]) != 0 {
			t.Errorf("the extension got %v for %d", taken, value)
		}
	}
	send(30)
	sink.Close()
	if twin.take(&taken[0]) != 0 {
		t.Error("a picture was left for the next call")
	}
}

func TestSinkThatDoesNotOpen(t *testing.T) {
	releasesAll(t)
	for ids, want := range map[[2]uint32]string{{34, 35}: "CMIOStreamCopyBufferQueue has failed with '!str'", {33, 36}: "CMIODeviceStartStream has failed with -4"} {
		if _, err := (Mac{}).OpenSink(ids[0], ids[1], image.Pt(6, 4)); fmt.Sprint(err) != want {
			t.Errorf("%v: %v", ids, err)
		}
	}
}

func TestCaptureSetsTheFormatAndLeavesNothingBehind(t *testing.T) {
	releasesAll(t)
	wanted := macos.Format{Size: image.Pt(6, 4), Rate: 30}
	if got := fmt.Sprint(Mac{}.Formats("face"), Mac{}.Formats("absent")); got != "[{(4,2) 30} {(6,4) 10} {(6,4) 30}] []" {
		t.Error(got)
	}
	for range 2 {
		camera := Must(Mac{}.Capture("face", wanted))
		if twin.shoot(10) != 2 || twin.shoot(20) != 2 {
			t.Fatal("the camera is not running in its third format")
		}
		err := camera.Read(t.Context(), func(p macos.Picture) {
			if p.Size != wanted.Size || !p.BT709 || p.Luma.Pix[3*p.Luma.Stride+5] != 20 || len(p.Chroma.Pix) != 2*p.Chroma.Stride {
				t.Errorf("%+v", p)
			}
		})
		ended, end := context.WithCancel(t.Context())
		end()
		if err != nil || camera.Read(ended, func(macos.Picture) { t.Error("a picture comes twice") }) == nil {
			t.Error(err)
		}
		twin.shoot(30)
		camera.Close()
	}
	for uid, want := range map[string]string{"absent": "file does not exist", "refused": "The user has said no.", "locked": "Another app holds its settings."} {
		if _, err := (Mac{}).Capture(uid, wanted); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", uid, err)
		}
	}
}

func TestSleepIsAnsweredAfterTheLightIsOff(t *testing.T) {
	told := make(chan string, 4)
	if err := WatchSleep(func() { told <- "sleeping" }, func() { told <- "woken" }); err != nil {
		t.Fatal(err)
	}
	before := twin.power(0)
	if OnBattery() != (before > 0) || twin.power(canSleep) != before+1 || len(told) != 0 || !OnBattery() {
		t.Fatal("the question whether it may sleep was not simply allowed, or the supply is wrong")
	}
	if twin.power(willSleep) != before+2 || twin.power(hasPoweredOn) != before+2 || len(told) != 2 || <-told+<-told != "sleepingwoken" {
		t.Error("the sleep was not told and allowed")
	}
}

func TestMissingSymbolIsAnError(t *testing.T) {
	if err := binding(map[string]symbols{"IOKit": {"IOAbsent": new(func())}})(); !strings.Contains(fmt.Sprint(err), "this macOS lacks IOAbsent") {
		t.Error(err)
	}
}
