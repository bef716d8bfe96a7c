package sink

import (
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

func testEnv() Env {
	log := slog.New(slog.DiscardHandler)
	return Env{Log: log, Troubles: trouble.NewList(log, func([]trouble.Trouble) {}), Wake: latest.NewSignal(), Tasks: new(sync.WaitGroup)}
}

type memoryEncoder struct {
	frames  []*frame.Frame
	stopped bool
}

func (m *memoryEncoder) AddFrame(f *frame.Frame, _ time.Time) { m.frames = append(m.frames, f) }
func (m *memoryEncoder) Stop()                                { m.stopped = true }

// send gives a sink one picture a second.
func send(s Sink, seconds int, picture Picture) {
	for range seconds {
		time.Sleep(time.Second)
		picture.Time = time.Now()
		_ = s.Take(picture)
		picture.First = false
	}
}

func TestARecordingBeginsWithTheCameraAndEndsAtItsLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, encoder, clean := NewRecorder(testEnv()), &memoryEncoder{}, frame.New(2, 2)
		r.Start(encoder, 3, 5*time.Second)
		send(r, 1, Picture{Live: true})
		if got := r.Progress(); got != (Progress{Seconds: 2}) {
			t.Errorf("during the countdown it is %+v", got)
		}
		send(r, 4, Picture{})
		send(r, 9, Picture{Live: true, Frame: frame.New(2, 2), Clean: clean})
		state, _ := r.Update(Setup{})
		if !slices.Equal(encoder.frames, slices.Repeat([]*frame.Frame{clean}, 5)) || !encoder.stopped || state.WantsFrames || len(state.Watchers) != 1 {
			t.Errorf("it has recorded %d frames, and its state is %+v", len(encoder.frames), state)
		}
	})
}

func TestARecordingGivesUpOnACameraWithoutAPicture(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, encoder := NewRecorder(testEnv()), &memoryEncoder{}
		r.Start(encoder, 0, time.Hour)
		send(r, int(CameraTimeout.Seconds())+1, Picture{})
		if got := r.Progress(); got.Began || got.Err == nil || !encoder.stopped {
			t.Errorf("it is %+v", got)
		}
	})
}

func TestAutomaticStillsAreTakenOnlyInACall(t *testing.T) {
	for _, c := range []struct {
		trusted, inCall bool
		want            int
	}{{true, true, 3}, {true, false, 0}, {false, true, 0}} {
		synctest.Test(t, func(t *testing.T) {
			env := testEnv()
			var saved atomic.Int64
			s := NewStills(env, func(*frame.Frame) error {
				saved.Add(1)
				return nil
			})
			state, _ := s.Update(Setup{Settings: config.Settings{Stills: config.Stills{Every: 10}}, Trusted: c.trusted})
			send(s, 35, Picture{Frame: frame.New(2, 2), First: true, InCall: c.inCall})
			env.Tasks.Wait()
			if int(saved.Load()) != c.want || state.WantsFrames {
				t.Errorf("%+v gives %d stills, and the state %+v", c, saved.Load(), state)
			}
		})
	}
}

func TestASnapshotWaitsForTheExposureAndThenLetsTheCameraGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, picture := NewStills(testEnv(), nil), frame.New(2, 2)
		taken, cancel := s.Request(2 * time.Second)
		send(s, 5, Picture{Frame: picture, Standby: true})
		send(s, 2, Picture{Frame: picture})
		if state, _ := s.Update(Setup{}); len(taken) != 0 || !state.WantsFrames {
			t.Errorf("it was taken too soon, or the state is %+v", state)
		}
		send(s, 3, Picture{Frame: picture})
		cancel()
		if state, _ := s.Update(Setup{}); len(taken) != 1 || <-taken == picture || state.WantsFrames {
			t.Errorf("it has no copy of the picture, or the state is %+v", state)
		}
	})
}
