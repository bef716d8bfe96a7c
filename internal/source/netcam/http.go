package netcam

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/media/mjpeg"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

const (
	// A request that brings no picture is made again, up to mostFailures in a row, while the last picture stays.
	mostFailures = 5
	retryPause   = 100 * time.Millisecond
	// leastSnapshotLimit is the least that a single picture is waited for. A slow camera gets more.
	leastSnapshotLimit = time.Second
)

// An account goes only to the camera's own host.
type account struct {
	camera    *url.URL
	transport *http.Transport
	login     netclient.Login
}

func (a *account) RoundTrip(request *http.Request) (*http.Response, error) {
	if a.camera.User == nil || request.URL.Host != a.camera.Host {
		return a.transport.RoundTrip(request)
	}
	return a.login.RoundTrip(a.transport, request, a.camera.User)
}

// A hiccup is a failure that a camera in good order has now and then.
type hiccup struct{ error }

// receiveHTTP asks again whenever an answer ends, so it reads a stream and an address that gives one picture at a time alike.
func (c *camera) receiveHTTP(ctx context.Context, u *url.URL) error {
	transport := &http.Transport{DialContext: (&net.Dialer{Timeout: dialLimit}).DialContext, DisableCompression: true, TLSClientConfig: c.trust}
	defer transport.CloseIdleConnections()
	client := http.Client{Transport: &account{camera: u, transport: transport}}
	client.CheckRedirect = func(next *http.Request, earlier []*http.Request) error {
		next.Header.Del("Referer") // which would have the query
		if len(earlier) > 5 {
			return errors.New("it redirects without end")
		}
		return nil
	}
	anonymous := *u
	anonymous.User = nil
	for limit, failures, seen := firstPicture, 0, false; ; {
		asked := time.Now()
		count, err := c.fetch(ctx, &client, anonymous.String(), limit)
		pause := time.Second/time.Duration(c.options.FPS) - time.Since(asked)
		switch {
		case count == 1:
			limit, failures, seen = max(leastSnapshotLimit, 3*time.Since(asked)), 0, true
		case count > 1:
			limit, failures, seen = firstPicture, 0, true
		case failures == mostFailures, errors.Is(err, ErrDenied), !seen && !errors.As(err, new(hiccup)) && !netclient.HungUp(err):
			return err
		default:
			limit, pause, failures = 2*limit, time.Duration(failures)*retryPause, failures+1
		}
		if !latest.Pause(ctx, pause) {
			return ctx.Err()
		}
	}
}

// fetch posts the pictures of one answer, the first of which must come within a limit. Its error is for a count of 0.
// It goes by the pictures' own markers, since many cameras get the Content-Type and the boundaries between the parts wrong.
func (c *camera) fetch(ctx context.Context, client *http.Client, address string, limit time.Duration) (count int, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	overdue := time.AfterFunc(limit, func() { cancel(capture.ErrSilent) })
	defer overdue.Stop()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return 0, err
	}
	request.Header.Set("User-Agent", "virtualcam")
	response, err := client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	body := bufio.NewReader(response.Body)
	if err := refusal(response, body); err != nil {
		return 0, err
	}
	scanner := mjpeg.Scan(body)
	for ; scanner.Scan(); count++ {
		overdue.Stop()
		c.post(picture{jpeg: bytes.Clone(scanner.Bytes())})
	}
	if err := mjpeg.Err(scanner); !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return count, cmp.Or(context.Cause(ctx), err)
	}
	return count, hiccup{errors.New("it sends no JPEG pictures")}
}

// refusal returns why an answer is not worth reading, or nil.
func refusal(response *http.Response, body *bufio.Reader) error {
	switch code := response.StatusCode; {
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return ErrDenied
	case code >= 500, code == http.StatusTooManyRequests, code == http.StatusNoContent:
		return hiccup{fmt.Errorf("it answers %d %s", code, http.StatusText(code))}
	case code != http.StatusOK:
		return fmt.Errorf("it answers %d %s", code, http.StatusText(code))
	}
	start, _ := body.Peek(8)
	start = bytes.TrimLeft(start, " \r\n")
	switch kind := strings.ToLower(response.Header.Get("Content-Type")); {
	case bytes.HasPrefix(start, []byte("\xff\xd8")), bytes.HasPrefix(start, []byte("--")): // a picture, or the boundary before one
		return nil
	case strings.HasPrefix(kind, "text/html"):
		return errors.New("that is a web page; use the address of the MJPEG stream itself")
	case strings.HasPrefix(kind, "video/") && !strings.Contains(kind, "jp"):
		return errors.New("that is a video file and not an MJPEG stream; download it, and play the file")
	}
	return nil
}
