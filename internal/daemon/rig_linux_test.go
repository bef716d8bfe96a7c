package daemon

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/config/checks"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

func TestMain(m *testing.M) {
	v4l2test.ServeApp()
	Prepare()
	goleak.VerifyTestMain(m)
}

const smallOutput = "output.width = 320\noutput.height = 180\n"

func webcam(name, port string, picture *frame.Frame) *v4l2test.Camera {
	return &v4l2test.Camera{
		Name: name, Port: port, Modes: []v4l2.Mode{v4l2test.Mode(v4l2.I420, picture.Size().X, picture.Size().Y, 30)},
		Picture: func(v4l2.PixFormat) []byte { return picture.Bytes() },
	}
}

// A rig is a machine with the daemon running on it.
type rig struct {
	*testing.T
	kernel *v4l2test.Kernel
	device *v4l2test.Loopback
	dir    string
	log    Log
	daemon *Daemon

	withServices   bool
	onBattery      bool
	batteryChecked atomic.Bool
	jump           atomic.Int64 // of the wall clock
}

func newRig(t *testing.T, version int) *rig {
	r := &rig{T: t, kernel: v4l2test.New(t), dir: t.TempDir()}
	EnterHome(t, r.dir)
	if version != 0 {
		module := r.kernel.LoadModule(version)
		other := module.Add(8, "OBS Virtual Camera")
		r.device = module.Add(42, "Virtual Cam")
		t.Cleanup(func() {
			if other.Writes() > 0 {
				t.Error("another program's device was taken")
			}
		})
	}
	return r
}

func (r *rig) save(settings string) {
	if err := os.Rename(WriteFile(r, r.dir+"/new", settings), r.dir+"/config.toml"); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) newDaemon(settings string) *Daemon {
	r.save(settings)
	return New(Options{Settings: config.Loader{Path: filepath.Join(r.dir, "config.toml"), Checks: checks.All}, Log: console.NewLog(&r.log)})
}

// start runs the daemon until the test ends, and then checks that its pool has refilled.
func (r *rig) start(settings string) {
	ctx, cancel := context.WithCancel(r.Context())
	d, done := r.newDaemon(settings), make(chan struct{})
	r.daemon, d.engine.OnBattery = d, func() bool {
		r.batteryChecked.Store(true)
		return r.onBattery
	}
	if !r.withServices {
		d.services.all = nil
	}
	d.now = func() time.Time { return Jumped(time.Now(), time.Duration(r.jump.Load())) }
	d.engineTimeout = time.Minute // under the race detector, one frame of a heavy model takes seconds
	d.longestTalk = 100 * time.Millisecond
	go func() {
		defer close(done)
		if err := d.Run(ctx); err != nil || d.engine.FramesInUse() != 0 {
			r.Errorf("it ended with %v, and %d frames out", err, d.engine.FramesInUse())
		}
	}()
	r.Cleanup(func() {
		cancel()
		<-done
		if r.Failed() {
			r.Log(r.log.String())
		}
	})
	if r.device != nil {
		Eventually(r, "the device is listed", func() bool { return r.device.Listed() && r.device.Writes() > 0 })
	}
}

// A call is an app that reads Virtual Cam.
type call struct {
	*v4l2test.App
	rig  *rig
	seen int
}

func (r *rig) call() *call { return &call{App: r.device.Open(r).Stream(), rig: r} }

// until returns the frames that arrive before the first one that fits.
func (c *call) until(what string, fits func(*frame.Frame) bool) (before []*frame.Frame) {
	c.rig.Helper()
	pix := c.rig.device.Format()
	Eventually(c.rig, "the call shows "+what, func() bool {
		for _, data := range c.Frames()[c.seen:] {
			f := FromBytes(image.Pt(int(pix.Width), int(pix.Height)), data)
			c.seen++
			if fits(f) {
				return true
			}
			before = append(before, f)
		}
		return false
	})
	return before
}

// holds checks that the next frames all fit.
func (c *call) holds(what string, count int, fits func(*frame.Frame) bool) {
	c.rig.Helper()
	c.until(what, func(f *frame.Frame) bool {
		if !fits(f) {
			c.rig.Fatalf("frame %d is not %s", c.seen, what)
		}
		count--
		return count == 0
	})
}

// becomes checks that one picture gives way to another with nothing between, and stays.
func (c *call) becomes(what string, from, to func(*frame.Frame) bool) {
	c.rig.Helper()
	for _, f := range c.until(what, to) {
		if !from(f) {
			c.rig.Errorf("something else came before %s", what)
		}
	}
	c.holds(what, 5, to)
}

func faceIsSharp(f *frame.Frame) bool { return Largest(Part(f, Face), Part(scene, Face)) <= 1 }
func bare(f *frame.Frame) bool        { return Largest(f, scene) == 0 }

func blurred(f *frame.Frame) bool {
	luma, _ := Distance(Part(f, Wall).Y, Part(scene, Wall).Y)
	return faceIsSharp(f) && wallIsGone(f) && luma < 45 && !IsFlat(Part(f, Wall), Part(f, Wall).Image().At(0, 0))
}

func before(c color.Color) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool { return faceIsSharp(f) && IsFlat(Part(f, Wall), c) }
}

func shows(c card.Card) func(*frame.Frame) bool {
	drawn := c.Draw(size)
	return func(f *frame.Frame) bool { return bytes.Equal(f.Bytes(), drawn.Bytes()) }
}

func either(a, b func(*frame.Frame) bool) func(*frame.Frame) bool {
	return func(f *frame.Frame) bool { return a(f) || b(f) }
}
