package server

import (
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/engine"
)

func TestTheRateNamesWhatIsSlowAndWhatWouldHelp(t *testing.T) {
	for _, c := range []struct{ state, cause, preset, summary, advice string }{
		{"", "", "", "Idle", ""},
		{engine.RateStarting, "", "", "Starting", ""},
		{engine.RateOK, "", "", "OK: 20 frames a second", ""},
		{engine.RateLow, engine.CauseCamera, config.PresetQuality, "Low: the camera is slow, 20 of 30 frames a second", "dim light"},
		{engine.RateLagging, engine.CauseProcessing, config.PresetQuality, "Lagging: processing is slow, 20 of 30 frames a second", "“Outline quality” to Fast"},
		{engine.RateLow, engine.CauseProcessing, config.PresetFast, "Low: processing is slow, 20 of 30 frames a second", "a lower frame rate"},
	} {
		s := daemon.Status{Settings: config.Defaults(), FrameInfo: engine.FrameInfo{Preset: c.preset}, Rate: engine.Rate{State: c.state, Cause: c.cause, FPS: 20}}
		s.Format.FPS = 30
		if got := rateOf(s); got.Summary != c.summary || !strings.Contains(got.Advice, c.advice) || (got.Advice == "") != (c.advice == "") {
			t.Errorf("%+v gives %+v", c, got)
		}
	}
}
