package daemon

import (
	"testing"

	"github.com/virtualcam/virtualcam/internal/engine"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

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
	r.awaitRate(engine.RateIdle, "")
	c := r.call()
	r.awaitRate(engine.RateStarting, "")
	r.awaitRate(engine.RateLow, engine.CauseCamera)
	r.set(values{"background.preset": "manual", "background.model_file": WriteFile(t, r.dir+"/heavy.onnx", Planar(2048, 2048).Bytes()), "background.model_rate": 120, "camera.source": "demo"})
	r.awaitRate(engine.RateLow, engine.CauseProcessing)
	c.Kill()
	r.awaitRate(engine.RateIdle, "")
}

func TestAutoAsksAfterTheBatteryAndSaysWhatItPicked(t *testing.T) {
	r := newRig(t, 13)
	r.kernel.Plug(0, webcam("Cam", "1", scene))
	r.onBattery = true
	r.start(smallOutput)
	r.call().until("the blur", blurred)
	r.await("the status has a light preset", func(s Status) bool {
		return r.batteryChecked.Load() && (s.Preset == "fast" || s.Preset == "balanced")
	})
}
