package netcam

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/virtualcam/virtualcam/internal/media/mjpeg"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// An account answers a camera's challenge in the way that it asks for. So one that has Digest is
// never sent the password itself.
type account struct {
	user      *url.Userinfo
	host      string
	transport *http.Transport
	basic     bool
	challenge *digest.Challenge
	count     int
}

func (a *account) RoundTrip(request *http.Request) (*http.Response, error) {
	if a.user == nil || request.URL.Host != a.host {
		return a.transport.RoundTrip(request)
	}
	response, err := a.send(request)
	if err != nil || response.StatusCode != http.StatusUnauthorized {
		return response, err
	}
	_ = response.Body.Close()
	a.challenge, _ = digest.FindChallenge(response.Header)
	a.basic, a.count = a.challenge == nil, 0
	return a.send(request)
}

func (a *account) send(request *http.Request) (*http.Response, error) {
	password, _ := a.user.Password()
	request = request.Clone(request.Context())
	a.count++
	if a.basic {
		request.SetBasicAuth(a.user.Username(), password)
	} else if a.challenge != nil {
		answer, err := digest.Digest(a.challenge, digest.Options{
			Method: request.Method, URI: request.URL.RequestURI(), Count: a.count, Username: a.user.Username(), Password: password,
		})
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", answer.String())
	}
	return a.transport.RoundTrip(request)
}

// receiveHTTP asks again and again at an address that gives one picture at a time.
func (c *camera) receiveHTTP(ctx context.Context, u *url.URL) error {
	transport := &http.Transport{DialContext: (&net.Dialer{Timeout: dialLimit}).DialContext, DisableCompression: true}
	defer transport.CloseIdleConnections()
	client := http.Client{Transport: &account{user: u.User, host: u.Host, transport: transport}}
	client.CheckRedirect = func(next *http.Request, earlier []*http.Request) error {
		next.Header.Del("Referer")
		if len(earlier) > 5 { // which would have the query
			return errors.New("it redirects without end")
		}
		return nil
	}
	anonymous := *u
	anonymous.User = nil
	for {
		asked := time.Now()
		if err := c.fetch(ctx, &client, anonymous.String()); err != nil {
			return err
		} else if !latest.Pause(ctx, time.Second/time.Duration(c.options.FPS)-time.Since(asked)) {
			return ctx.Err()
		}
	}
}

// fetch returns nil after a single picture. It goes by the pictures' own markers, since many cameras
// get the boundaries between the parts wrong.
func (c *camera) fetch(ctx context.Context, client *http.Client, address string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "virtualcam")
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	kind := strings.ToLower(response.Header.Get("Content-Type"))
	switch code := response.StatusCode; {
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		return ErrDenied
	case code != http.StatusOK:
		return fmt.Errorf("it answers %d %s", code, http.StatusText(code))
	case strings.HasPrefix(kind, "text/html"):
		return errors.New("that is a web page; use the address of the MJPEG stream itself")
	case strings.HasPrefix(kind, "video/") && !strings.Contains(kind, "jp"):
		return errors.New("that is a video, and no MJPEG stream; download it, and play the file")
	}
	scanner, count := mjpeg.Scan(response.Body), 0
	for ; scanner.Scan(); count++ {
		c.post(picture{jpeg: bytes.Clone(scanner.Bytes())})
	}
	switch err := mjpeg.Err(scanner); {
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return err
	case count == 0:
		return errors.New("it sends no JPEG pictures")
	case strings.HasPrefix(kind, "image/"):
		return nil
	}
	return errEnded
}

var errEnded = errors.New("it has ended the stream")
