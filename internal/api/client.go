package api

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"syscall"
	"time"

	"github.com/virtualcam/virtualcam/platform"
)

const (
	// responseTimeout is how long the daemon may take to begin an answer.
	responseTimeout = 10 * time.Second
	// slowResponseTimeout is for answers that wait for others: a hook's attempt and then its test, or the sound server.
	slowResponseTimeout = 150 * time.Second
)

// ErrNotRunning means that nothing listens on the socket.
var ErrNotRunning = fmt.Errorf("%s is not running", platform.CameraName)

// A Client talks to the daemon. It is safe for concurrent use.
type Client struct{ http http.Client }

// NewClient returns a client of this user's daemon. It keeps no connection between calls.
func NewClient() *Client { return newClient(responseTimeout) }

func newClient(timeout time.Duration) *Client {
	return &Client{http.Client{Transport: &http.Transport{
		DisableKeepAlives: true, ResponseHeaderTimeout: timeout,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return platform.DialControl(ctx) },
	}}}
}

// Do sends a request with a body as JSON, if not nil, and returns the answer's body.
// A refusal is an *Error.
func (c *Client) Do(ctx context.Context, method, route string, body any) (io.ReadCloser, error) {
	var data bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&data).Encode(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, "http://localhost"+Root+route, &data)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := c.http.Do(request)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return nil, ErrNotRunning
	case err != nil:
		return nil, fmt.Errorf("%s does not answer: %w", platform.CameraName, errors.Unwrap(err))
	case response.StatusCode < http.StatusMultipleChoices:
		return response.Body, nil
	}
	defer response.Body.Close()
	refusal := &Error{Message: response.Status, Code: response.StatusCode}
	_ = json.NewDecoder(response.Body).Decode(refusal) // failing that, the status is the message
	return nil, refusal
}

func call[T any](ctx context.Context, c *Client, method, route string, body any) (result T, err error) {
	answer, err := c.Do(ctx, method, route, body)
	if err != nil {
		return result, err
	}
	defer answer.Close()
	err = json.NewDecoder(answer).Decode(&result)
	return result, err
}

// State returns the state.
func (c *Client) State(ctx context.Context) (State, error) {
	return call[State](ctx, c, http.MethodGet, "/state", nil)
}

// LastState returns the state as it was last made, without waiting for the disk.
func (c *Client) LastState(ctx context.Context) (State, error) {
	return call[State](ctx, c, http.MethodGet, "/state?wait=false", nil)
}

// Schema returns the settings' descriptions.
func (c *Client) Schema(ctx context.Context) (Schema, error) {
	return call[Schema](ctx, c, http.MethodGet, "/schema", nil)
}

// Backgrounds returns the gallery.
func (c *Client) Backgrounds(ctx context.Context) (Backgrounds, error) {
	return call[Backgrounds](ctx, c, http.MethodGet, "/backgrounds", nil)
}

// Set changes settings, all or none.
func (c *Client) Set(ctx context.Context, values Settings) (State, error) {
	return c.SetWith(ctx, values, ChangeOptions{})
}

// SetWith is Set with options.
func (c *Client) SetWith(ctx context.Context, values Settings, o ChangeOptions) (State, error) {
	return call[State](ctx, c, http.MethodPatch, "/settings"+query(o), values)
}

func query(o ChangeOptions) string {
	return fmt.Sprintf("?unsaved=%v&confirm=%v", o.Unsaved, o.Confirmed)
}

// Toggle switches a setting on or off.
func (c *Client) Toggle(ctx context.Context, key string, o ChangeOptions) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/settings/"+url.PathEscape(key)+"/toggle"+query(o), nil)
}

// SaveProfile keeps the present settings under a name.
func (c *Client) SaveProfile(ctx context.Context, p ProfileName) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/profiles", p)
}

// RevertProfile makes the chosen profile as it was when it was chosen or saved.
func (c *Client) RevertProfile(ctx context.Context) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/profiles/revert", nil)
}

// DeleteProfile removes a profile.
func (c *Client) DeleteProfile(ctx context.Context, name string) (State, error) {
	return call[State](ctx, c, http.MethodDelete, "/profiles?name="+url.QueryEscape(name), nil)
}

// SetAutostart says whether to start at login.
func (c *Client) SetAutostart(ctx context.Context, on bool) (State, error) {
	return call[State](ctx, c, http.MethodPut, "/autostart", Autostart{&on})
}

// TestHooks sends an event once, and returns the replies.
func (c *Client) TestHooks(ctx context.Context, test HookTest) (Replies, error) {
	return call[Replies](ctx, newClient(slowResponseTimeout), http.MethodPost, "/hooks/test", test)
}

// Hide hides devices, or shows them again.
func (c *Client) Hide(ctx context.Context, request HideRequest, hide bool) (State, error) {
	route := "/devices/unhide"
	if hide {
		route = "/devices/hide"
	}
	return call[State](ctx, newClient(slowResponseTimeout), http.MethodPost, route, request)
}

// Controls lists the own controls of a camera, or for "" of the one in use.
func (c *Client) Controls(ctx context.Context, camera string) (CameraControls, error) {
	return call[CameraControls](ctx, newClient(slowResponseTimeout), http.MethodGet, "/camera/controls?camera="+url.QueryEscape(camera), nil)
}

// ChangeControls sets and resets a camera's own controls.
func (c *Client) ChangeControls(ctx context.Context, request ControlsRequest, o ChangeOptions) (CameraControls, error) {
	return call[CameraControls](ctx, newClient(slowResponseTimeout), http.MethodPatch, "/camera/controls"+query(o), request)
}

// History sums up the last days.
func (c *Client) History(ctx context.Context, days int) (History, error) {
	return call[History](ctx, c, http.MethodGet, fmt.Sprint("/history?days=", days), nil)
}

// ExportHistory writes the history as CSV.
func (c *Client) ExportHistory(ctx context.Context, w io.Writer) error {
	table, err := c.Do(ctx, http.MethodGet, "/history.csv", nil)
	if err != nil {
		return err
	}
	defer table.Close()
	_, err = io.Copy(w, table)
	return err
}

// EraseHistory erases it.
func (c *Client) EraseHistory(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/history", nil)
	return err
}

// Access returns the way into the dashboard.
func (c *Client) Access(ctx context.Context) (Access, error) {
	return call[Access](ctx, c, http.MethodPost, "/access", nil)
}

// Version says what the daemon is, and can do.
func (c *Client) Version(ctx context.Context) (Version, error) {
	return call[Version](ctx, c, http.MethodGet, "/version", nil)
}

// Stats returns the last minute's work.
func (c *Client) Stats(ctx context.Context) (Stats, error) {
	return call[Stats](ctx, c, http.MethodGet, "/stats", nil)
}

// Log returns the recent log.
func (c *Client) Log(ctx context.Context) (Log, error) {
	return call[Log](ctx, c, http.MethodGet, "/log", nil)
}

// Quit asks the daemon to end.
func (c *Client) Quit(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, "/quit", nil)
	return err
}

// Follow calls each with the state, and again whenever it changes. It returns nil once the daemon
// has ended.
func (c *Client) Follow(ctx context.Context, each func(State) error) error {
	return follow(ctx, c, "/events", "state", each)
}

// FollowLevel calls each with Virtual Mic's level, at most so many times a second. To listen is to
// have the microphone opened. It returns nil once the daemon has ended.
func (c *Client) FollowLevel(ctx context.Context, listen bool, perSecond int, each func(Level) error) error {
	return follow(ctx, c, fmt.Sprintf("/microphone/level?listen=%v&per_second=%d", listen, perSecond), "level", each)
}

func follow[T any](ctx context.Context, c *Client, route, event string, each func(T) error) error {
	stream, err := c.Do(ctx, http.MethodGet, route, nil)
	if err != nil {
		return err
	}
	defer stream.Close()
	// The daemon writes each event as two lines, its name and then its data.
	for lines, wanted := bufio.NewReader(stream), false; ; {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			return ctx.Err()
		}
		if data, isData := bytes.CutPrefix(line, []byte("data: ")); isData && wanted {
			var value T
			if err := json.Unmarshal(data, &value); err != nil {
				return err
			} else if err := each(value); err != nil {
				return err
			}
		}
		wanted = string(line) == "event: "+event+"\n"
	}
}
