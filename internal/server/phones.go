package server

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/server/convert"
)

func phoneRoutes() []route {
	const post, remove = http.MethodPost, http.MethodDelete
	device := map[string]string{"device": "A paired device's id or name."}
	return []route{
		with(route{id: "invite", method: post, path: "/phones/invitations", summary: "Makes a link and a QR code that pair one device, within five minutes."},
			func(s *server, r *http.Request, request api.Invite) (api.Invitation, error) {
				_, service := s.Daemon.Phones(r.Context())
				invitation, err := service.Invite(r.Context(), cmp.Or(pairing.Role(request.Role), pairing.Camera))
				return convert.Invitation(invitation), refusalOfPhones(err)
			}),
		with(route{id: "withdrawInvitations", method: remove, path: "/phones/invitations", parameters: map[string]string{"id": "An invitation's id. Without it, all of them."},
			summary: "Ends an invitation that has not been used, or all of them."},
			func(s *server, r *http.Request, _ nothing) (object, error) {
				registry, _ := s.Daemon.Phones(r.Context())
				registry.Withdraw(r.URL.Query().Get("id"))
				return object{}, nil
			}),
		with(route{id: "addStream", method: post, path: "/phones/streams", summary: "Pairs a reader of the output as MJPEG, and gives its link."},
			func(s *server, r *http.Request, request api.StreamName) (api.Stream, error) {
				_, service := s.Daemon.Phones(r.Context())
				stream, err := service.AddStream(r.Context(), request.Name)
				s.Daemon.Refresh(r.Context())
				return convert.Stream(stream), refusalOfPhones(err)
			}),
		with(route{id: "changeDevice", method: http.MethodPatch, path: "/phones/devices/{device}", parameters: device,
			summary: "Renames a device, lets a camera into the grid, or sets its controls, all or none."},
			func(s *server, r *http.Request, change api.DeviceChange) (api.State, error) {
				if change.Name != nil {
					s.pinSources(r)
				}
				return s.editDevice(r, func(registry *pairing.Registry, id string) error {
					return registry.Change(id, convert.FromDeviceChange(change))
				})
			}),
		with(route{id: "revokeDevice", method: remove, path: "/phones/devices/{device}", parameters: device, summary: "Cuts a device off, and forgets it."},
			func(s *server, r *http.Request, _ nothing) (api.State, error) {
				return s.editDevice(r, (*pairing.Registry).Revoke)
			}),
		with(route{id: "watchFeed", method: post, path: "/phones/watch", summary: "Answers a WebRTC offer with a camera's feed, as it is sent."},
			func(s *server, r *http.Request, request api.WatchRequest) (api.WatchAnswer, error) {
				_, service := s.Daemon.Phones(r.Context())
				answer, err := service.Watch(r.Context(), relay.WatchRequest(request))
				return api.WatchAnswer(answer), refusalOfPhones(err)
			}),
	}
}

func (s *server) editDevice(r *http.Request, edit func(*pairing.Registry, string) error) (api.State, error) {
	registry, _ := s.Daemon.Phones(r.Context())
	err := edit(registry, r.PathValue("device"))
	s.Daemon.Refresh(r.Context())
	return s.refreshState(), refusalOfPhones(err)
}

// pinSources puts a device's id where the settings have its name, so that renaming it cuts no call off. If
// the settings cannot be changed, the source's trouble says that the name is gone.
func (s *server) pinSources(r *http.Request) {
	status, _ := s.Daemon.Status()
	d, err := pairing.Find(status.Phones, r.PathValue("device"))
	for key, source := range map[string]string{"camera.source": status.Settings.Camera.Source, config.KeyMicrophone: status.Settings.Microphone.Source} {
		if err == nil && source != d.Source() && d.IsSource(source) && d.Feeds(source) {
			_ = s.Daemon.Set(r.Context(), map[string]any{key: d.Source()}, config.Options{})
		}
	}
}

func refusalOfPhones(err error) error {
	if err == nil {
		return nil
	}
	refusal := lan.Refusal(err)
	if refusal.Code == http.StatusInternalServerError { // as the machine stands, such as with no network
		refusal.Code = http.StatusConflict
	}
	return refusal
}

func phonesOf(s daemon.Status) api.Phones {
	phones := api.Phones{PhoneAddress: api.PhoneAddress(s.PhoneAddress), Devices: []api.Phone{}}
	var viewers []string
	verb := "watching"
	camera := s.Settings.Camera
	for _, d := range s.Phones {
		names := func(source string) bool { return d.IsSource(source) && d.Feeds(source) }
		phone := api.Phone{PhoneStatus: convert.PhoneStatus(d)}
		phone.Summary, phone.IsCamera, phone.IsMicrophone = deviceSummary(d), names(camera.Source), names(s.Settings.Microphone.Source)
		phone.OnAir = d.Feeds(camera.Source) && camera.Enabled && s.Trusted && s.Air.Kind == "" && (names(camera.Source) || d.Feed != nil && d.Feed.Dark == "")
		phones.Devices = append(phones.Devices, phone)
		if len(d.Watching) > 0 {
			viewers = append(viewers, d.Name)
		}
		if d.Hears() {
			verb = "watching and listening"
		}
	}
	if viewers != nil {
		phones.Viewers = subject(viewers) + " " + verb + " over the network"
	}
	return phones
}

func deviceSummary(d relay.Device) string {
	var things []string
	for _, w := range d.Watching {
		things = append(things, w.Name)
		if w.Sound {
			things[len(things)-1] += " with sound"
		}
	}
	switch f := d.Feed; {
	case things != nil:
		return "watching " + strings.Join(things, ", ")
	case !d.Connected:
		return "not connected"
	case f == nil:
		return "connected"
	case f.Dark != "":
		return f.Dark
	case f.Sending && f.Heard:
		return "sending picture and sound"
	case f.Sending:
		return "sending its picture"
	case f.Heard:
		return "sending its sound"
	}
	return "ready; sends nothing until something watches"
}
