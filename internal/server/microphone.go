package server

import (
	"cmp"
	"encoding/base64"
	"errors"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

func microphoneOf(s daemon.Status) api.Microphone {
	mic := s.Microphone
	m := api.Microphone{
		Offered: mic.Offered, Source: mic.Source, SourceID: mic.SourceID, Open: mic.Open, Listeners: convert.List(mic.Listeners),
		Inputs: convert.Each(mic.Inputs, convert.Device), Problem: mic.Problem, Muted: s.Muted(), Overhearing: []string{},
	}
	if m.Muted {
		m.Overhearing, m.SpeakingMuted = convert.List(s.Overhearing), mic.SpeakingMuted && len(s.Overhearing) == 0
	}
	hearers := slices.Clone(m.Listeners)
	for _, d := range s.Phones {
		if slices.Contains(d.Watching, relay.Watching{ID: relay.Output, Name: platform.CameraName, Sound: true}) {
			hearers = append(hearers, d.Name)
		}
	}
	switch who := subject(hearers); {
	case len(m.Overhearing) > 0:
		m.Summary = "Still heard: " + subject(m.Overhearing) + " using a real microphone, which is not muted"
	case !s.Settings.Microphone.Enabled && !m.Offered:
		m.Summary = platform.MicrophoneName + " is switched off"
	case !m.Offered && len(hearers) == 0:
		m.Summary = platform.MicrophoneName + " is not available"
	case m.Muted && len(hearers) > 0:
		m.Summary = "Muted: " + who + " getting silence"
	case m.Muted:
		m.Summary = "Muted"
	case len(m.Listeners) > 0 && s.Air.HasSound && s.Air.Sound == config.SoundReplace:
		m.Summary = "Voice off: " + who + " hearing the file"
	case len(m.Listeners) > 0 && s.Air.HasSound:
		m.Summary = "Mic live: " + who + " hearing you and the file"
	case len(hearers) > 0:
		m.Summary = "Mic live: " + who + " listening"
	case m.Open && s.Recording.State != daemon.RecordingIdle:
		m.Summary = "Mic open for your recording"
	case m.Open:
		m.Summary = "Mic open for your test"
	default:
		m.Summary = "Mic idle: " + who + " listening"
	}
	return m
}

func (s *server) testMicrophone(r *http.Request, in api.MicrophoneTest) (out api.MicrophoneComparison, err error) {
	seconds := cmp.Or(in.Seconds, 5)
	status, _ := s.Daemon.Status()
	switch m := microphoneOf(status); {
	case seconds < 1 || seconds > 10:
		return out, httpserver.Refuse(http.StatusBadRequest, "seconds takes a number from 1 to 10")
	case !m.Offered || m.Source == "":
		return out, httpserver.Refuse(http.StatusConflict, "nothing can be recorded: %s", cmp.Or(m.Problem, m.Summary))
	}
	comparison, err := s.Daemon.Microphone().Compare(r.Context(), time.Duration(seconds*float64(time.Second)))
	if errors.Is(err, microphone.ErrMuted) || errors.Is(err, microphone.ErrNoSound) {
		return out, httpserver.Refuse(http.StatusConflict, "%v", err)
	} else if err != nil {
		return out, err
	}
	encode := base64.StdEncoding.EncodeToString
	return api.MicrophoneComparison{Plain: encode(audio.WAV(comparison.Plain)), Denoised: encode(audio.WAV(comparison.Denoised))}, nil
}

func (s *server) level(w http.ResponseWriter, r *http.Request) error {
	perSecond, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("per_second"), "10"))
	if err != nil || perSecond < 1 || perSecond > 30 {
		return httpserver.Refuse(http.StatusBadRequest, "per_second takes a whole number from 1 to 30")
	}
	interval := time.Second / time.Duration(perSecond)
	meter := s.Daemon.Microphone().Meter(r.URL.Query().Get("listen") == "true", interval)
	defer meter.Close()
	for silent := false; ; {
		status, changed := s.Daemon.Status()
		peak := math.Round(10*meter.Read()) / 10
		if (peak > audio.Floor || !silent) && !httpserver.Event(w, "level", api.Level{PeakDB: peak}) {
			return nil
		}
		silent = peak == audio.Floor
		if silent && !status.Microphone.Open && !status.Air.HasSound {
			select { // so that a tray costs nothing between calls
			case <-changed:
			case <-r.Context().Done():
			}
		}
		if !latest.Pause(r.Context(), interval) {
			return nil
		}
	}
}
