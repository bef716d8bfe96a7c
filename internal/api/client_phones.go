package api

import (
	"context"
	"net/http"
	"net/url"
)

// Invite makes an invitation.
func (c *Client) Invite(ctx context.Context, role string) (Invitation, error) {
	return call[Invitation](ctx, c, http.MethodPost, "/phones/invitations", Invite{role})
}

// WithdrawInvitation ends one.
func (c *Client) WithdrawInvitation(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/phones/invitations?id="+url.QueryEscape(id), nil)
	return err
}

// AddStream pairs a reader of MJPEG.
func (c *Client) AddStream(ctx context.Context, name string) (Stream, error) {
	return call[Stream](ctx, c, http.MethodPost, "/phones/streams", StreamName{name})
}

// ChangeDevice renames a paired device, or sets its controls.
func (c *Client) ChangeDevice(ctx context.Context, id string, change DeviceChange) (State, error) {
	return call[State](ctx, c, http.MethodPatch, "/phones/devices/"+url.PathEscape(id), change)
}

// RevokeDevice cuts one off.
func (c *Client) RevokeDevice(ctx context.Context, id string) (State, error) {
	return call[State](ctx, c, http.MethodDelete, "/phones/devices/"+url.PathEscape(id), nil)
}
