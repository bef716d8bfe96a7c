package lan

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"reflect"
	"time"

	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

const (
	// Limits on a request's JSON, in bytes.
	maxShort, maxOffer = 1 << 10, 64 << 10
	// heartbeat spaces out the events by which a page knows that the computer is still there.
	heartbeat = 5 * time.Second
)

// The pages are told things by server-sent events, since iOS opens no WebSocket to a certificate that it has warned of.
var routes = []route{
	{"POST /pair", nil, (*Service).pair},
	{"POST /invitation", nil, (*Service).invitation},
	{"GET /device/events", []pairing.Role{pairing.Camera}, (*Service).followDevice},
	{"GET /device", []pairing.Role{pairing.Camera, pairing.Viewer}, (*Service).device},
	{"POST /feed", []pairing.Role{pairing.Camera}, (*Service).send},
	{"PATCH /feed", []pairing.Role{pairing.Camera}, (*Service).adjust},
	{"GET /feeds", []pairing.Role{pairing.Viewer}, (*Service).feeds},
	{"POST /watch", []pairing.Role{pairing.Viewer}, (*Service).watch},
	{"GET " + streamPath, []pairing.Role{pairing.Viewer, pairing.Stream}, (*Service).stream},
}

func (s *Service) pair(w http.ResponseWriter, r *http.Request, _ pairing.Device) error {
	var in struct{ Secret, Name string }
	if err := httpserver.Decode(w, r, &in, maxShort); err != nil {
		return err
	}
	d, key, err := s.hub.Registry.Pair(sender(r), in.Secret, in.Name, cookieKey(r))
	if err != nil {
		return err
	}
	s.log.Info(fmt.Sprintf("%q at %s is paired as a %s", d.Name, sender(r), d.Role))
	remember(w, key)
	httpserver.Reply(w, http.StatusOK, d)
	return nil
}

// invitation lets a page say that its link is dead, or what it would replace, before the user fills anything in.
func (s *Service) invitation(w http.ResponseWriter, r *http.Request, _ pairing.Device) error {
	var in struct{ Secret string }
	if err := httpserver.Decode(w, r, &in, maxShort); err != nil {
		return err
	}
	role, err := s.hub.Registry.Invited(sender(r), in.Secret)
	if err == nil {
		httpserver.Reply(w, http.StatusOK, map[string]pairing.Role{"role": role})
	}
	return err
}

// followDevice is for a camera's page that sends nothing. Another tab of its browser may be sending.
func (s *Service) followDevice(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	type own struct {
		pairing.Device
		Connected bool `json:"connected"`
	}
	return s.follow(w, r, d, "device", func(devices []relay.Device) any {
		now, _ := pairing.Find(devices, d.ID)
		return own{now.Device, now.Connected}
	})
}

func (s *Service) device(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	if givenKey(r) == "" {
		remember(w, cookieKey(r))
	}
	httpserver.Reply(w, http.StatusOK, d)
	return nil
}

// callOf names only the address that the request came to, which the device is known to reach.
func callOf(r *http.Request, d pairing.Device, text string) (relay.Call, error) {
	offer, err := rtc.ParseOffer(text)
	if err != nil {
		return relay.Call{}, pairing.RequestError{Cause: err}
	}
	local, _ := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	return relay.Call{Device: d.ID, Offer: offer, At: []netip.Addr{endOf(local).Addr()}}, nil
}

// sendEndReason tells a page why its stream ends.
func sendEndReason(w http.ResponseWriter, cause error) {
	reason := "lost"
	for err, word := range map[error]string{pairing.ErrUnpaired: "unpaired", relay.ErrReplaced: "replaced", relay.ErrOff: "off", rtc.ErrBlocked: "blocked"} {
		if errors.Is(cause, err) {
			reason = word
		}
	}
	httpserver.Event(w, "end", reason)
}

// send lasts as long as the feed. Its events are the answer, and then each request of what to send.
func (s *Service) send(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	var in struct {
		Offer  string
		Screen bool
		Report relay.Report
	}
	if err := httpserver.Decode(w, r, &in, maxOffer); err != nil {
		return err
	}
	call, err := callOf(r, d, in.Offer)
	if err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(r.Context())
	defer hangUp()
	feed, err := s.hub.Send(ctx, call, in.Screen, in.Report)
	if err != nil {
		return err
	}
	for there, beats, connected := httpserver.Event(w, "answer", feed.Answer), time.Tick(heartbeat), feed.Connected; ; {
		if !there {
			hangUp()
		}
		select {
		case <-connected:
			connected = nil
			s.noteBlocked(nil)
		case request := <-feed.Requests:
			there = httpserver.Event(w, "orders", request)
		case <-beats:
			there = httpserver.Event(w, "beat", nil)
		case cause := <-feed.Done:
			if errors.Is(cause, rtc.ErrBlocked) {
				s.noteBlocked(&blockage{d.Name, time.Now()})
			}
			sendEndReason(w, cause)
			return nil
		}
	}
}

func (s *Service) noteBlocked(blocked *blockage) {
	if s.blocked.Swap(blocked) != blocked {
		s.wake.Notify()
	}
}

// adjust takes what is pressed on the device itself, and what it reports.
func (s *Service) adjust(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	var in struct {
		pairing.Adjustment
		Report *relay.Report
	}
	err := httpserver.Decode(w, r, &in, maxShort)
	if err == nil && in.Report != nil {
		err = s.hub.Report(d.ID, *in.Report)
	}
	if err == nil && in.Adjustment != (pairing.Adjustment{}) {
		err = s.hub.Registry.Change(d.ID, pairing.Change{Adjustment: in.Adjustment})
	}
	if err == nil {
		httpserver.Reply(w, http.StatusOK, struct{}{})
	}
	return err
}

// A camera is as much as a viewer is told of one.
type camera struct {
	ID     string      `json:"id"`
	Name   string      `json:"name"`
	Rotate int         `json:"rotate"`
	Muted  bool        `json:"muted"`
	Feed   *relay.Feed `json:"feed,omitempty"`
}

func (s *Service) feeds(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	return s.follow(w, r, d, "feeds", func(devices []relay.Device) any {
		cameras := []camera{}
		for _, c := range devices {
			if c.Role == pairing.Camera {
				cameras = append(cameras, camera{c.ID, c.Name, c.Rotate, c.Muted, c.Feed})
			}
		}
		return cameras
	})
}

// follow sends a device what it may know of the devices as an event, at once and after each change.
func (s *Service) follow(w http.ResponseWriter, r *http.Request, d pairing.Device, event string, view func([]relay.Device) any) error {
	return s.hub.Attend(r.Context(), d.ID, func(ctx context.Context) {
		var told any
		for there, beats := true, time.Tick(heartbeat); there; {
			devices, changed := s.hub.Devices()
			if now := view(devices); ctx.Err() == nil && !reflect.DeepEqual(now, told) {
				told, there = now, httpserver.Event(w, event, now)
				continue
			}
			select {
			case <-changed:
			case <-beats:
				there = httpserver.Event(w, "beat", nil)
			case <-ctx.Done():
				sendEndReason(w, context.Cause(ctx))
				return
			}
		}
	})
}

func (s *Service) watch(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	var wanted relay.WatchRequest
	if err := httpserver.Decode(w, r, &wanted, maxOffer); err != nil {
		return err
	}
	call, err := callOf(r, d, wanted.Offer)
	if err != nil {
		return err
	}
	answer, err := s.hub.Watch(r.Context(), call, wanted.Feed, wanted.Small)
	if err == nil {
		httpserver.Reply(w, http.StatusOK, relay.WatchAnswer{Answer: answer})
	}
	return err
}

// stream answers HEAD at once, since no write to that would ever fail.
func (s *Service) stream(w http.ResponseWriter, r *http.Request, d pairing.Device) error {
	if r.Method == http.MethodHead {
		httpserver.MJPEG(r.Context(), w, func(context.Context) ([]byte, error) { return nil, http.ErrBodyNotAllowed })
		return nil
	}
	return s.hub.Stills(r.Context(), d.ID, func(ctx context.Context, next func(context.Context) ([]byte, error)) { httpserver.MJPEG(ctx, w, next) })
}
