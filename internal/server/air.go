package server

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

func airRoutes() []route {
	const get, post, remove = http.MethodGet, http.MethodPost, http.MethodDelete
	return []route{
		with(route{id: "play", method: post, path: "/air/file",
			summary: "Puts the first of some files that plays on air, in place of the camera. If none does, nothing changes."},
			func(s *server, r *http.Request, p api.Play) (api.Played, error) {
				passed, err := s.Daemon.Play(r.Context(), p.Files, daemon.Controls(p.Controls))
				state, err := s.outcome(err)
				return api.Played{Air: state.Air, Passed: convert.List(passed)}, err
			}),
		with(route{id: "steerFile", method: http.MethodPatch, path: "/air/file", summary: "Pauses the file on air, seeks in it, or changes how it plays."},
			func(s *server, r *http.Request, c api.Controls) (api.State, error) {
				return s.outcome(s.Daemon.Steer(r.Context(), daemon.Controls(c)))
			}),
		with(route{id: "freeze", method: post, path: "/air/freeze", summary: "Holds the picture, and closes the camera. It pauses a file."},
			func(s *server, _ *http.Request, _ nothing) (api.State, error) {
				return s.outcome(s.Daemon.Freeze())
			}),
		with(route{id: "showCard", method: post, path: "/air/card", summary: "Puts a card with a text on air, in place of the camera. A text that cannot be drawn gives way to the usual one, with a notice."},
			func(s *server, _ *http.Request, c api.Card) (api.State, error) {
				return s.outcome(s.Daemon.ShowCard(c.Text))
			}),
		with(route{id: "stop", method: remove, path: "/air", summary: "Goes back to the camera, from a file, a freeze or a card."},
			func(s *server, r *http.Request, _ nothing) (api.State, error) {
				return s.outcome(s.Daemon.Stop(r.Context()))
			}),
		with(route{id: "record", method: post, path: "/recording", summary: "Starts the countdown to a recording."},
			func(s *server, r *http.Request, request api.RecordRequest) (api.State, error) {
				return s.outcome(s.Daemon.Record(r.Context(), daemon.RecordRequest(request)))
			}),
		with(route{id: "stopRecording", method: remove, path: "/recording", summary: "Ends the recording or its countdown. When it answers, the file is complete."},
			func(s *server, r *http.Request, _ nothing) (api.State, error) {
				return s.outcome(s.Daemon.StopRecording(r.Context()))
			}),
		with(route{id: "snapshot", method: post, path: "/snapshot", summary: "Keeps a still of what the call sees. With no call, it opens the camera for a moment."},
			func(s *server, r *http.Request, _ nothing) (api.LibraryItem, error) {
				item, err := s.Daemon.Snapshot(r.Context())
				return convert.LibraryItem(item), libraryRefusal(err)
			}),
		with(route{id: "listScreens", method: get, path: "/screens", summary: "The monitors and windows that can be shown."},
			func(*server, *http.Request, nothing) (api.Screens, error) {
				all, err := screen.List()
				if err != nil {
					err = httpserver.Refuse(http.StatusConflict, "%v", err)
				}
				return convert.Screens(all), err
			}),
	}
}

// airOf puts what is on air into words, once for all clients.
func airOf(s daemon.Status) api.Air {
	air := s.Air
	a := api.Air{
		Kind: air.Kind, Name: air.Name, File: files.Spell(air.File), Position: air.Position, Duration: air.Duration,
		Picture: air.Picture, HasSound: air.HasSound, Still: air.Still, Loop: air.Loop, Paused: air.Paused, Waiting: air.Waiting, Broken: air.Broken,
		Sound: air.Sound, Volume: air.Volume, Effects: air.Effects, Notice: air.Notice,
	}
	switch {
	case a.Kind == daemon.AirFreeze:
		a.Summary = "Frozen: the picture is held"
	case a.Kind == daemon.AirCard:
		a.Summary = "Card on air: " + a.Name
	case a.Broken:
		a.Summary = "File stopped early: " + a.Name
	case a.Paused:
		a.Summary = "File on air, paused: " + a.Name
	case a.Kind == daemon.AirFile && a.Loop:
		a.Summary = "File on air, in a loop: " + a.Name
	case a.Kind == daemon.AirFile:
		a.Summary = "File on air: " + a.Name
	}
	return a
}

// showing names what the watchers get, unless it is a camera's picture as it should be.
func showing(s daemon.Status) (what string) {
	switch {
	case s.Air.Kind != "":
		what = map[string]string{daemon.AirFile: "a file", daemon.AirFreeze: "a frozen picture", daemon.AirCard: "your card"}[s.Air.Kind]
	case s.Screen:
		what = "your screen"
	}
	if s.Settings.Connection.Simulate != config.Off {
		what = strings.TrimSpace(what + " over a simulated bad connection")
	}
	return what
}

func recordingOf(s daemon.Status) api.Recording {
	r := api.Recording{State: s.Recording.State, Seconds: s.Recording.Seconds, Sound: s.Recording.Sound, File: s.Recording.File, Problem: s.Recording.Problem, Notice: s.Recording.Notice}
	switch {
	case r.State == daemon.RecordingOn:
		r.Summary = "Recording " + api.Clock(time.Duration(r.Seconds)*time.Second)
	case r.State == daemon.RecordingCountdown && r.Seconds > 0:
		r.Summary = fmt.Sprint("Recording in ", r.Seconds)
	case r.State == daemon.RecordingCountdown:
		r.Summary = "Recording once the camera is ready"
	}
	return r
}
