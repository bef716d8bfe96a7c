package server

import (
	"fmt"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/source"
)

// rateOf puts the rate into words, once for all clients.
func rateOf(s daemon.Status) api.Rate {
	r := api.Rate{State: s.Rate.State, Cause: s.Rate.Cause, FPS: s.Rate.FPS}
	switch r.State {
	case engine.RateStarting:
		r.Summary = "Starting"
	case engine.RateOK:
		r.Summary = fmt.Sprintf("OK: %d frames a second", r.FPS)
		if level := s.Settings.Connection.Simulate; level != config.Off && level != "" {
			r.Summary = "Breaking up on purpose: the simulated connection is " + level
		}
	case engine.RateLow, engine.RateLagging:
		state := "Low"
		if r.State == engine.RateLagging {
			state = "Lagging"
		}
		slow, advice := slowPart(s)
		r.Summary, r.Advice = fmt.Sprintf("%s: %s is slow, %d of %d frames a second", state, slow, r.FPS, s.Format.FPS), advice
	default:
		r.State, r.Summary = engine.RateIdle, "Idle"
	}
	return r
}

func slowPart(s daemon.Status) (subject, advice string) {
	switch {
	case s.Rate.Cause == engine.CauseCamera && s.Air.Kind != "":
		return "the file", "This computer cannot play the file fast enough. Close other programs, or play a smaller copy."
	case s.Rate.Cause == engine.CauseCamera:
		slow := source.AdviceFor(s.Settings.Camera.Source)
		return slow.Subject, slow.Remedy
	case s.Preset == "" || s.Preset == config.PresetFast:
		return "processing", "Close other programs, or choose a smaller picture or a lower frame rate."
	default:
		return "processing", "Close other programs, set “Outline quality” to Fast, or choose a smaller picture."
	}
}
