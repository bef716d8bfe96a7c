package api

import (
	"context"
	"net/http"
	"net/url"
)

// Play puts a file on air.
func (c *Client) Play(ctx context.Context, p Play) (Played, error) {
	return call[Played](ctx, newClient(slowResponseTimeout), http.MethodPost, "/air/file", p)
}

// Steer changes how the file on air plays.
func (c *Client) Steer(ctx context.Context, controls Controls) (State, error) {
	return call[State](ctx, c, http.MethodPatch, "/air/file", controls)
}

// Freeze holds the picture.
func (c *Client) Freeze(ctx context.Context) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/air/freeze", nil)
}

// ShowCard puts a card on air.
func (c *Client) ShowCard(ctx context.Context, text string) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/air/card", Card{text})
}

// Stop goes back to the camera.
func (c *Client) Stop(ctx context.Context) (State, error) {
	return call[State](ctx, c, http.MethodDelete, "/air", nil)
}

// Record starts the countdown.
func (c *Client) Record(ctx context.Context, request RecordRequest) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/recording", request)
}

// StopRecording returns once the file is complete.
func (c *Client) StopRecording(ctx context.Context) (State, error) {
	return call[State](ctx, newClient(slowResponseTimeout), http.MethodDelete, "/recording", nil)
}

// Snapshot keeps a still.
func (c *Client) Snapshot(ctx context.Context) (LibraryItem, error) {
	return call[LibraryItem](ctx, newClient(slowResponseTimeout), http.MethodPost, "/snapshot", nil)
}

// Library returns the items of a kind, or all for "".
func (c *Client) Library(ctx context.Context, kind string) (Library, error) {
	return call[Library](ctx, c, http.MethodGet, "/library?kind="+url.QueryEscape(kind), nil)
}

// MakeLoop waits for as long as that takes.
func (c *Client) MakeLoop(ctx context.Context, id string) (LibraryItem, error) {
	return call[LibraryItem](ctx, newClient(0), http.MethodPost, "/library/"+url.PathEscape(id)+"/loop", nil)
}

// CancelLoop ends the making of a loop.
func (c *Client) CancelLoop(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/loop", nil)
	return err
}
