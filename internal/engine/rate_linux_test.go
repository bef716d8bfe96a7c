package engine

import (
	"testing"
	"time"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheRatesStatesAndCauses(t *testing.T) {
	var g gauge
	now := time.Unix(1e9, 0)
	for _, c := range []struct {
		seconds, fps, busy float64
		state, cause       string
	}{
		{0.5, 30, 0.1, RateStarting, ""}, {1, 30, 0.1, RateOK, ""}, {9, 24.2, 0.1, RateOK, ""},
		{3, 23.8, 0.1, RateLow, CauseCamera}, {1, 25.3, 0.1, RateLow, CauseCamera}, {4, 25.3, 0.1, RateLagging, CauseCamera},
		{3, 25.7, 0.1, RateOK, ""}, {3, 30, 0.99, RateOK, ""},
		{3, 12, 0.99, RateLow, CauseProcessing}, {3, 12, 0.99, RateLagging, CauseProcessing}, {3, 12, 0.5, RateLagging, CauseCamera},
	} {
		var got Rate
		for range int(c.seconds * c.fps) {
			period := float64(time.Second) / c.fps
			now = now.Add(time.Duration(period))
			g.end(finished{at: now, busy: time.Duration(period * c.busy)})
			g.read(now, 30)
			got = g.read(now.Add(time.Duration(period/2)), 30)
		}
		if off := float64(got.FPS) - c.fps; got.State != c.state || got.Cause != c.cause || c.seconds > rateSpan.Seconds() && off*off > 1 {
			t.Fatalf("after %+v it is %+v", c, got)
		}
	}
	if got := g.read(now.Add(time.Minute), 30); got != (Rate{RateLagging, CauseCamera, 0}) {
		t.Errorf("a silent camera gives %+v", got)
	}
	g.begin(now)
	if g.read(now.Add(time.Minute), 30).Cause != CauseProcessing {
		t.Error("a frame that takes for ever is put down to the camera")
	}
}

func TestFramesThatWereMissedAreNotPutDownToTheCamera(t *testing.T) {
	for every, cause := range map[int]string{1: CauseProcessing, 3: CauseProcessing, 15: CauseCamera} {
		var g gauge
		now := time.Unix(1e9, 0)
		for i := range 45 {
			now = now.Add(time.Second / 15)
			f := finished{at: now, busy: time.Millisecond}
			if i%every == 0 {
				f.missed = 1
			}
			g.end(f)
		}
		if got := g.read(now, 30); got.Cause != cause || g.end(finished{at: now}) != (cause == CauseProcessing) {
			t.Errorf("a miss in every %d gives %+v", every, got)
		}
	}
}

func (r *rig) awaitRate(state, cause string) {
	r.Helper()
	r.await("the rate is "+state+" "+cause, func(s Status) bool { return s.Rate.State == state && s.Rate.Cause == cause })
}

func TestTheStatusTellsASlowCameraFromSlowProcessing(t *testing.T) {
	r := newRig(t, 13)
	camera := webcam("Dim", "1", scene)
	camera.Rate = 10
	r.kernel.Plug(0, camera)
	r.start(smallOutput + "background.preset = 'fast'\n")
	r.awaitRate(RateIdle, "")
	c := r.call()
	r.awaitRate(RateStarting, "")
	r.awaitRate(RateLow, CauseCamera)
	r.set(values{"background.preset": "manual", "background.model_file": WriteFile(t, r.dir+"/heavy.onnx", Planar(2048, 2048).Bytes()), "background.model_rate": 120, "camera.source": "demo"})
	r.awaitRate(RateLow, CauseProcessing)
	c.Kill()
	r.awaitRate(RateIdle, "")
}

func TestAutoAsksAfterTheBatteryAndSaysWhatItPicked(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Cam", "1", scene))
	r.onBattery = true
	r.start(smallOutput)
	r.call().until("the blur", blurred)
	r.await("the status has a light preset", func(s Status) bool {
		return r.engine.onBattery.Load() && (s.Preset == "fast" || s.Preset == "balanced")
	})
}
