package api

import (
	"context"
	"net/http"
	"net/url"

	"github.com/virtualcam/virtualcam/internal/phone/lan"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
)

// Phones are the paired devices, and where they find this computer.
type Phones struct {
	lan.State
	Devices []Phone `json:"devices" jsonschema:"In the order of their pairing."`
	Viewers string  `json:"viewers" jsonschema:"Who watches over the network, as a line for people. Empty if nobody does."`
}

// A Phone is any paired device.
type Phone struct {
	relay.Device
	Summary      string `json:"summary" jsonschema:"What it does now, in a few words."`
	IsCamera     bool   `json:"is_camera" jsonschema:"camera.source names it."`
	IsMicrophone bool   `json:"is_microphone" jsonschema:"microphone.source names it."`
	OnAir        bool   `json:"on_air" jsonschema:"Its picture is what watchers get, alone or in the grid."`
}

// An Invite says what to pair a device as.
type Invite struct {
	Role pairing.Role `json:"role,omitempty" jsonschema:"camera or viewer. Without it, camera."`
}

// A StreamName names a reader of MJPEG.
type StreamName struct {
	Name string `json:"name"`
}

// Invite makes an invitation.
func (c *Client) Invite(ctx context.Context, role pairing.Role) (lan.Invitation, error) {
	return call[lan.Invitation](ctx, c, http.MethodPost, "/phones/invitations", Invite{role})
}

// WithdrawInvitations ends them all.
func (c *Client) WithdrawInvitations(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/phones/invitations", nil)
	return err
}

// AddStream pairs a reader of MJPEG.
func (c *Client) AddStream(ctx context.Context, name string) (lan.Stream, error) {
	return call[lan.Stream](ctx, c, http.MethodPost, "/phones/streams", StreamName{name})
}

// ChangeDevice renames a paired device, or sets its controls.
func (c *Client) ChangeDevice(ctx context.Context, id string, change pairing.Change) (State, error) {
	return call[State](ctx, c, http.MethodPatch, "/phones/devices/"+url.PathEscape(id), change)
}

// RevokeDevice cuts one off.
func (c *Client) RevokeDevice(ctx context.Context, id string) (State, error) {
	return call[State](ctx, c, http.MethodDelete, "/phones/devices/"+url.PathEscape(id), nil)
}
