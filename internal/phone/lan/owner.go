package lan

import (
	"context"
	"time"

	qr "github.com/piglig/go-qr"

	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
)

// An Invitation pairs one device.
type Invitation struct {
	ID      string
	Link    string // The phone's page, with a secret that is good once.
	Expires time.Time
	QR      []string // The link as a QR code: a row a string, with 1 for dark, and without its margin.
	State
}

// Invite makes an invitation for a role.
func (s *Service) Invite(ctx context.Context, role pairing.Role) (Invitation, error) {
	now := s.ask(ctx)
	if now.err != nil {
		return Invitation{}, now.err
	}
	secret, expires, err := s.hub.Registry.Invite(role)
	if err != nil {
		return Invitation{}, err
	}
	// A browser sends no fragment, so nothing that only fetches the link uses the secret up.
	i := Invitation{ID: pairing.InvitationID(secret), Link: now.URL + "/#" + string(role) + "=" + secret, Expires: expires, State: now.State}
	code, err := qr.EncodeText(i.Link, qr.Low)
	if err != nil {
		return Invitation{}, err
	}
	for y := range code.Size() {
		row := make([]byte, code.Size())
		for x := range row {
			row[x] = '0'
			if code.Module(x, y) {
				row[x] = '1'
			}
		}
		i.QR = append(i.QR, string(row))
	}
	return i, nil
}

// A Stream is a paired reader of MJPEG.
type Stream struct {
	Device pairing.Device
	Link   string // With the key, which is told this once.
	State
}

// AddStream pairs one.
func (s *Service) AddStream(ctx context.Context, name string) (Stream, error) {
	now := s.ask(ctx)
	if now.err != nil {
		return Stream{}, now.err
	}
	device, key, err := s.hub.Registry.AddStream(name)
	return Stream{device, now.URL + streamPath + "?key=" + key, now.State}, err
}

// Watch sends a feed to the dashboard. It names every address, since not every browser takes loopback.
func (s *Service) Watch(ctx context.Context, wanted relay.WatchRequest) (relay.WatchAnswer, error) {
	offer, err := rtc.ParseOffer(wanted.Offer)
	if err != nil {
		return relay.WatchAnswer{}, pairing.RequestError{Cause: err}
	}
	answer, err := s.hub.Watch(ctx, relay.Call{Device: relay.Owner, Offer: offer, At: s.ask(ctx).addresses}, wanted.Feed, wanted.Small)
	return relay.WatchAnswer{Answer: answer}, err
}
