package api

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/source/screen"
)

// Air is the engine's, with words for people.
type Air struct {
	engine.Air
	Summary string `json:"summary" jsonschema:"What is on air, as a line for people. Empty while nothing stands in for the camera."`
}

// Recording is the engine's, with words for people.
type Recording struct {
	engine.Recording
	Summary string `json:"summary" jsonschema:"The countdown or the time, as a short line. Empty while idle."`
}

// Play asks for a file.
type Play struct {
	Files []string `json:"files" jsonschema:"Absolute paths. The first that plays is used."`
	engine.Controls
}

// Played is the file that has gone on air.
type Played struct {
	Air    Air      `json:"air"`
	Passed []string `json:"passed" jsonschema:"Why each file before it did not play."`
}

// A Card has the text to show.
type Card struct {
	Text string `json:"text,omitempty" jsonschema:"Without it, playback.card_text."`
}

// Screens are the parts of the desktop that can be shown.
type Screens struct {
	Screens []screen.Choice `json:"screens"`
}

// Library has the user's own files.
type Library struct {
	Items    []library.Item `json:"items"`
	Count    int            `json:"count" jsonschema:"How many there are, with those that a limit leaves out."`
	Bytes    int64          `json:"bytes" jsonschema:"The size of them all."`
	MaxBytes int64          `json:"max_bytes" jsonschema:"The largest file that can be added."`
}

// LibraryOf sums some items up.
func LibraryOf(items []library.Item) Library {
	l := Library{Items: items, Count: len(items), MaxBytes: library.MaxBytes}
	for _, item := range items {
		l.Bytes += item.Bytes
	}
	return l
}

// An ItemName names an item of the library.
type ItemName struct {
	Name string `json:"name"`
}

// LinkTo says what a link is for.
type LinkTo struct {
	ID string `json:"id" jsonschema:"An item's id, or stills for their ZIP."`
}

// A Link leads to an export.
type Link struct {
	Path string `json:"path" jsonschema:"On the web side's address."`
}

// Clock writes a time as players do: 1:05, or 1:02:05.
func Clock(t time.Duration) string {
	s := int(t.Seconds())
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}

// Play puts a file on air.
func (c *Client) Play(ctx context.Context, p Play) (Played, error) {
	return call[Played](ctx, newClient(slowResponseTimeout), http.MethodPost, "/air/file", p)
}

// Steer changes how the file on air plays.
func (c *Client) Steer(ctx context.Context, controls engine.Controls) (State, error) {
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
func (c *Client) Record(ctx context.Context, take engine.Take) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/recording", take)
}

// StopRecording returns once the file is complete.
func (c *Client) StopRecording(ctx context.Context) (State, error) {
	return call[State](ctx, newClient(slowResponseTimeout), http.MethodDelete, "/recording", nil)
}

// Snapshot keeps a still.
func (c *Client) Snapshot(ctx context.Context) (library.Item, error) {
	return call[library.Item](ctx, newClient(slowResponseTimeout), http.MethodPost, "/snapshot", nil)
}

// Library returns the items of a kind, or all for "".
func (c *Client) Library(ctx context.Context, kind library.Kind) (Library, error) {
	return call[Library](ctx, c, http.MethodGet, "/library?kind="+url.QueryEscape(string(kind)), nil)
}

// MakeLoop waits for as long as that takes.
func (c *Client) MakeLoop(ctx context.Context, id string) (library.Item, error) {
	return call[library.Item](ctx, newClient(0), http.MethodPost, "/library/"+url.PathEscape(id)+"/loop", nil)
}

// CancelLoop ends the making of a loop.
func (c *Client) CancelLoop(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/loop", nil)
	return err
}
