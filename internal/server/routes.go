package server

import (
	"net/http"
	"net/netip"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/doctor"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

func routes() []route {
	const get, post, remove = http.MethodGet, http.MethodPost, http.MethodDelete
	type about = map[string]string
	background := about{"id": "The background's id in the gallery."}
	return slices.Concat(airRoutes(), libraryRoutes(), phoneRoutes(), controlRoutes(), actionRoutes(), hookRoutes(), []route{
		with(route{id: "getVersion", method: get, path: "/version", audience: anyone,
			summary: "Whether Virtual Cam is there and ready, and what it can do on this machine."}, (*server).version),
		with(route{id: "getOpenAPI", method: get, path: "/openapi.json", audience: anyone, summary: "This document."},
			func(s *server, _ *http.Request, _ nothing) (object, error) { return s.openAPI() }),
		with(route{id: "getState", method: get, path: "/state", summary: "The state.",
			parameters: about{"wait": "false answers at once, though an edit of the settings file may not be in it yet."}},
			func(s *server, r *http.Request, _ nothing) (api.State, error) {
				if r.URL.Query().Get("wait") == "false" {
					return s.state.Now(), nil
				}
				return s.settled(r.Context()), nil
			}),
		{id: "followState", method: get, path: "/events", gives: content{media: "text/event-stream"}, handle: (*server).events,
			summary: "Server-sent events named state, whose data is a State: one at once, and one after each change. A slow client skips to the newest."},
		{id: "watchPreview", method: get, path: "/preview", gives: content{media: "multipart/x-mixed-replace"}, handle: (*server).preview,
			parameters: about{"hints": "true fills in the state's framing.", "original": "true gives the camera's picture without the looks and the background, and only while something else keeps the camera on."},
			summary:    "What the other side sees, as JPEG parts with a Content-Length. The camera is on while it is open."},
		{id: "followLevel", method: get, path: "/microphone/level", gives: content{media: "text/event-stream"}, handle: (*server).level,
			parameters: about{"listen": "true opens the real microphone, as an app would.", "per_second": "How many at most, from 1 to 30. Without it, 10."},
			summary:    `Server-sent events named level, whose data is as {"peak_db": -18.5}: Virtual Mic's highest peak since the last. Silence is -90, and comes once.`},
		with(route{id: "testMicrophone", method: post, path: "/microphone/test",
			summary: "Records the microphone for a few seconds, and returns that without and with noise reduction. Nothing is saved. It is refused while muted."},
			(*server).testMicrophone),

		with(route{id: "getSchema", method: get, path: "/schema", summary: "Each setting's label, default and control, and the grids."},
			func(*server, *http.Request, nothing) (api.Schema, error) {
				return api.Schema{Settings: convert.Each(config.Describe(), convert.Description), Grids: convert.Each(framing.Grids, convert.Grid)}, nil
			}),
		with(route{id: "getSettings", method: get, path: "/settings", summary: "The settings in force."},
			func(s *server, r *http.Request, _ nothing) (api.Settings, error) {
				return s.settled(r.Context()).Settings, nil
			}),
		with(route{id: "changeSettings", method: http.MethodPatch, path: "/settings", parameters: changeParameters,
			summary: "Changes the given settings, all or none. When it answers, they are in the file and in force. " +
				"Camera off and mute are in force at once, whatever becomes of the request, and are saved later if the file is busy."}, (*server).set),
		with(route{id: "toggleSetting", method: post, path: "/settings/{key}/toggle", parameters: about{"key": "A switch, or a choice that has off.", "unsaved": changeParameters["unsaved"]},
			summary: "Switches a setting off, or back on. The background screen goes back to the earlier background."}, (*server).toggle),
		with(route{id: "stepSetting", method: post, path: "/settings/{key}/step", parameters: about{"key": "A setting that is a number.", "unsaved": changeParameters["unsaved"]},
			summary: "Raises or lowers a number. It stops at the ends of its range."}, (*server).step),
		with(route{id: "saveProfile", method: post, path: "/profiles",
			summary: "Keeps the present settings of the camera, the background and the name tag under a name."}, (*server).saveProfile),
		with(route{id: "revertProfile", method: post, path: "/profiles/revert",
			summary: "Makes the chosen profile as it was when it was chosen or saved. It switches nothing on."}, (*server).revertProfile),
		with(route{id: "deleteProfile", method: remove, path: "/profiles", parameters: about{"name": "The profile's name."},
			summary: "Removes a profile from the file. If it is chosen, the source stays, and so does a background without which the room would show."}, (*server).deleteProfile),

		with(route{id: "listBackgrounds", method: get, path: "/backgrounds", summary: "The gallery."}, (*server).backgrounds),
		with(route{id: "addBackground", method: post, path: "/backgrounds", parameters: about{"name": "The file's name."},
			takes: content{media: "application/octet-stream"}, summary: "Copies a picture or a video into the gallery."}, (*server).addBackground),
		with(route{id: "deleteBackground", method: remove, path: "/backgrounds/{id}", parameters: background,
			summary: "Deletes an added background that no setting or profile uses. One from elsewhere is only taken off the list."}, (*server).deleteBackground),
		{id: "getThumbnail", method: get, path: "/backgrounds/{id}/thumbnail", parameters: background, gives: content{media: "image/jpeg"},
			handle: (*server).thumbnail, summary: "A small picture of a background."},

		with(route{id: "getHistory", method: get, path: "/history", parameters: about{"days": "How many, ending with today. Without it, 14."},
			summary: "The time in calls, by day and by app."}, (*server).history),
		{id: "exportHistory", method: get, path: "/history.csv", gives: content{media: "text/csv"}, handle: (*server).exportHistory,
			summary: "The whole history: a row for each app's time with a camera or a microphone."},
		with(route{id: "eraseHistory", method: remove, path: "/history", summary: "Erases the history."},
			func(s *server, _ *http.Request, _ nothing) (object, error) {
				return object{}, s.Daemon.History().Erase()
			}),
		with(route{id: "hideDevices", method: post, path: "/devices/hide",
			summary: "Hides devices, and adds them to the settings. If one cannot be hidden now, nothing is changed."}, setHidden(true)),
		with(route{id: "unhideDevices", method: post, path: "/devices/unhide", summary: "Shows devices again, and takes them out of the settings."}, setHidden(false)),

		with(route{id: "getStats", method: get, path: "/stats", summary: "The frames, and each stage's time, for each second of the last minute."},
			func(s *server, _ *http.Request, _ nothing) (api.Stats, error) {
				heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
				metrics.Read(heap)
				seconds := convert.Each(s.Daemon.Seconds(), func(second engine.Second) api.Second { return api.Second(second) })
				return api.Stats{Stages: engine.Stages[:], Seconds: seconds, Goroutines: runtime.NumGoroutine(), HeapBytes: heap[0].Value.Uint64()}, nil
			}),
		with(route{id: "getLog", method: get, path: "/log", parameters: about{"after": "Leaves out the entries up to this number."},
			summary: "The log's last 200 entries."}, (*server).log),
		with(route{id: "runDoctor", method: get, path: "/doctor", summary: "Checks the machine, as the command doctor does."},
			func(s *server, r *http.Request, _ nothing) (api.DoctorReport, error) {
				return api.DoctorReport{Checks: convert.Each(doctor.Run(r.Context(), s.Daemon.Store(), devices.Cameras()), convert.Check)}, nil
			}),

		with(route{id: "setAutostart", method: http.MethodPut, path: "/autostart", summary: "Says whether to start at login."}, (*server).setAutostart),
		with(route{id: "quit", method: post, path: "/quit", summary: "Quits Virtual Cam."},
			func(s *server, _ *http.Request, _ nothing) (map[string]any, error) {
				s.Quit()
				return map[string]any{}, nil
			}),
		with(route{id: "getAccess", method: post, path: "/access", audience: socketOnly,
			summary: "The web side's address and token, and a new ticket. Served only on the socket."}, (*server).access),
		with(route{id: "redeemTicket", method: post, path: "/session", audience: anyone, summary: "Gives the token for a ticket."}, (*server).session),
	})
}

func (s *server) version(*http.Request, nothing) (api.Version, error) {
	status, _ := s.Daemon.Status()
	return api.Version{
		Name: "virtualcam", Version: s.Version, API: 1, OS: runtime.GOOS, Ready: status.Trusted && status.Output != "",
		Capabilities: api.Capabilities{
			Camera:            slices.ContainsFunc(status.Cameras, func(c devices.Camera) bool { return c.Problem == "" && !c.Infrared }),
			VirtualCamera:     status.OutputDevice() != "",
			BackgroundEffects: !slices.ContainsFunc(status.Troubles, func(t trouble.Trouble) bool { return t.Topic == trouble.Model.ID }),
			VideoFiles:        ffmpeg.Installed(), Dashboard: s.guard != nil, VirtualMicrophone: status.Microphone.Offered,
		},
	}, nil
}

func (s *server) log(r *http.Request, _ nothing) (api.Log, error) {
	after, err := strconv.Atoi(r.URL.Query().Get("after"))
	if err != nil && r.URL.Query().Has("after") {
		return api.Log{}, httpserver.Refuse(http.StatusBadRequest, "after takes an entry's number")
	}
	return api.Log{Entries: convert.Each(s.Journal.After(after), func(e console.Entry) api.LogEntry { return api.LogEntry(e) })}, nil
}

var errNoWeb = httpserver.Refuse(http.StatusConflict, "the dashboard is off; start Virtual Cam without --listen off, and see its log")

func (s *server) access(*http.Request, nothing) (api.Access, error) {
	if s.guard == nil {
		return api.Access{}, errNoWeb
	}
	return s.guard.access(time.Now()), nil
}

func (s *server) session(r *http.Request, t api.Ticket) (api.Session, error) {
	from, err := netip.ParseAddrPort(r.RemoteAddr)
	if s.guard == nil || err != nil {
		return api.Session{}, httpserver.Refuse(http.StatusBadRequest, "tickets are for the web side")
	}
	return s.guard.redeem(t.Ticket, from, time.Now())
}
