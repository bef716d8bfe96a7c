package figures

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A mark is a few pixels of the person. They come through unchanged, and their noise tells one frame from another.
type mark [64]byte

func markOf(luma []byte) mark { return mark(luma[hd.X*(hd.Y*9/10)+hd.X*54/100:]) }

// A stopwatch times each frame from the camera's driver to the loopback module's buffer.
// A frame that is dropped counts until a later one is written.
type stopwatch struct {
	device *v4l2test.Loopback
	camera *v4l2test.Camera

	mu      sync.Mutex
	started time.Time // when the camera was last told to stream
	marks   []mark    // of the frames on their way
	sent    []time.Time
	passed  []passage
}

type passage struct{ sent, written time.Time }

func newStopwatch(b *testing.B, module int) *stopwatch {
	kernel := v4l2test.New(b)
	s := &stopwatch{device: kernel.LoadModule(module).Add(42, "Virtual Cam"), camera: webcam(b)}
	next, marks, pool := s.camera.Picture, map[*byte]mark{}, frame.NewPool(1)
	for range clipFrames {
		picture := next(v4l2.PixFormat{})
		f := Must(frame.DecodeJPEG(pool, picture))
		marks[&picture[0]] = markOf(f.Bytes())
		f.Release()
	}
	s.camera.Start = func(v4l2.PixFormat) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.started, s.marks, s.sent, s.passed = time.Now(), nil, nil, nil
		return nil
	}
	s.camera.Picture = func(format v4l2.PixFormat) []byte {
		s.mu.Lock()
		defer s.mu.Unlock()
		picture := next(format)
		s.marks, s.sent = append(s.marks, marks[&picture[0]]), append(s.sent, time.Now())
		return picture
	}
	s.device.Tap(func(written []byte) {
		s.mu.Lock()
		defer s.mu.Unlock()
		done := slices.Index(s.marks, markOf(written)) + 1
		for _, sent := range s.sent[:done] {
			s.passed = append(s.passed, passage{sent, time.Now()})
		}
		s.marks, s.sent = s.marks[done:], s.sent[done:]
	})
	kernel.Plug(0, s.camera)
	startDaemonInProcess(b, "").Await(b, "sending")
	return s
}

// call reads so many of the camera's frames. It also returns how long the first took from the
// reader's arrival, less the time that the camera itself took to send it.
func (s *stopwatch) call(b *testing.B, frames int) (passed []passage, first time.Duration) {
	app := s.device.Open(b)
	arrived := time.Now()
	app.Stream()
	time.Sleep(time.Duration(frames) * time.Second / 30)
	Eventually(b, "the frames are through", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		if len(s.passed) < frames || s.started.Before(arrived) {
			return false
		}
		passed = slices.Clone(s.passed[:frames])
		first = passed[0].written.Sub(arrived) - passed[0].sent.Sub(s.started)
		return true
	})
	app.Kill()
	Eventually(b, "the camera is off", func() bool { return !s.camera.On() })
	return passed, first
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func BenchmarkLatency(b *testing.B) {
	const target = 1000.0 / 30 / 2
	frames := unlessQuick(600, 10)
	passed, _ := newStopwatch(b, 13).call(b, frames)
	var times []float64
	for _, p := range passed {
		times = append(times, milliseconds(p.written.Sub(p.sent)))
	}
	slices.Sort(times)
	late := times[frames*99/100-1]
	report(late < target, "a frame is written %.1f ms after it is received; 99%% within %.1f ms, all within %.1f (target: 99%% under %.1f)",
		median(times), late, slices.Max(times), target)
	b.ReportMetric(0, "ns/op")
}

func BenchmarkFirstFrame(b *testing.B) {
	const target = 150
	calls := unlessQuick(5, 1)
	for _, module := range []int{12, 13} {
		b.Run(fmt.Sprint("module_0.", module), func(b *testing.B) {
			s := newStopwatch(b, module)
			var times []float64
			for range calls {
				_, first := s.call(b, 1)
				times = append(times, milliseconds(first))
			}
			report(slices.Max(times) < target, "the first processed frame comes %.0f ms after the reader, beyond the camera's own start; at worst %.0f (target: under %d)",
				median(times), slices.Max(times), target)
			b.ReportMetric(0, "ns/op")
		})
	}
}
