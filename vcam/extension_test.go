package vcam

import (
	"errors"
	"image"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/macos/macostest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A fedMac is a Mac whose extension is given a frame 30 times a second.
type fedMac struct {
	*testing.T
	*macostest.Mac
	obs     *macostest.Camera
	output  Output
	picture *frame.Frame
	watched bool
}

func onFedMac(t *testing.T, test func(*fedMac)) {
	synctest.Test(t, func(t *testing.T) {
		m := &fedMac{T: t, obs: macostest.OBS(), picture: Scene(image.Pt(64, 36))}
		m.Mac = &macostest.Mac{Cameras: []*macostest.Camera{{UID: "built-in", Transport: "bltn"}, m.obs}}
		m.output = Must(openExtension(m.Mac, "auto", Format{m.picture.Size(), 30}))
		test(m)
		_ = m.output.Close()
		time.Sleep(time.Second)
		synctest.Wait()
		if m.obs.Feeding {
			t.Error("the stream runs on after Close")
		}
	})
}

func (m *fedMac) pass(span time.Duration) (err error) {
	for end := time.Now().Add(span); time.Now().Before(end) && err == nil; {
		time.Sleep(time.Second / 30)
		synctest.Wait()
		select {
		case m.watched = <-m.output.Watched():
		default:
		}
		err = m.output.Write(m.picture)
	}
	return err
}

func (m *fedMac) after(span time.Duration, what string, watched bool, change func()) {
	m.Helper()
	m.Do(change)
	if err := m.pass(span); err != nil || m.watched != watched {
		m.Fatalf("%v after %s: watched is %v, %v", span, what, m.watched, err)
	}
}

func TestExtensionIsFedOnlyForAReaderAndNeverPausedInACall(t *testing.T) {
	onFedMac(t, func(m *fedMac) {
		m.after(time.Minute, "the start", false, func() {})
		if m.obs.Starts != 0 {
			m.Fatal("it was fed for nobody")
		}
		m.after(300*time.Millisecond, "a call began", true, func() { m.obs.Users, m.Recording = 1, []string{"/Applications/zoom.us.app/zoom.us"} })
		m.after(2*slowestPollInterval, "that", true, func() {})
		got := Must(frame.Raw{Layout: frame.NV12, Width: 64, Height: 36}.Decode(frame.NewPool(1), m.obs.Received[0]))
		if m.obs.Starts != 1 || len(m.obs.Received) < 2*60*30 || Largest(got, m.picture) != 0 {
			m.Errorf("%d starts, %d pictures, off by %d", m.obs.Starts, len(m.obs.Received), Largest(got, m.picture))
		}
		m.after(1500*time.Millisecond, "the call ended", false, func() { m.obs.Users, m.Recording = 0, nil })
		m.after(300*time.Millisecond, "the next began", true, func() { m.obs.Users = 1 })
	})
}

func TestExtensionSeesACallEndBesideAnAppThatAlwaysRecords(t *testing.T) {
	onFedMac(t, func(m *fedMac) {
		m.after(time.Minute, "a call began", true, func() { m.obs.Users, m.Recording = 1, []string{"/bin/dictation", "/bin/call"} })
		m.after(2*time.Second, "it let go of the microphone", true, func() { m.Recording = m.Recording[:1] })
		m.after(3*time.Second, "it let go of the camera too", false, func() { m.obs.Users = 0 })
	})
}

func TestExtensionSeesASilentReaderLeave(t *testing.T) {
	onFedMac(t, func(m *fedMac) {
		m.after(5*time.Minute, "a preview opened", true, func() { m.obs.Users = 1 })
		if m.obs.Starts > 8 {
			m.Errorf("the picture was broken off %d times", m.obs.Starts-1)
		}
		m.after(slowestPollInterval+2*time.Second, "it closed", false, func() { m.obs.Users = 0 })
	})
}

func TestExtensionThatRestartsOrFails(t *testing.T) {
	onFedMac(t, func(m *fedMac) {
		m.after(time.Second, "a call began", true, func() { m.obs.Users, m.Recording = 1, []string{"/bin/call"} })
		m.after(2*time.Second, "the extension went", false, func() { m.Cameras = m.Cameras[:1] })
		m.after(2*time.Second, "it came back under another number", true, func() { m.Cameras = append(m.Cameras, &macostest.Camera{UID: "new", Transport: "usb "}, m.obs) })
		m.Do(func() { m.Broken, m.Recording = io.ErrNoProgress, nil })
		if err := m.pass(2 * time.Second); !errors.Is(err, io.ErrNoProgress) {
			m.Errorf("a stream that does not start gave %v", err)
		}
		m.Do(func() { m.Broken = nil })
	})
}
