// Package netcam reads a network camera: MJPEG over HTTP, or RTSP.
//
// This process speaks both protocols itself, and ffmpeg is given only a bare video stream. So no
// password is on a command line. No error has more of the URL than its host.
package netcam

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

const (
	// firstPicture allows for a camera that sends a whole picture only now and then.
	firstPicture = 15 * time.Second
	nextPicture  = 5 * time.Second
	dialLimit    = 5 * time.Second
)

// ErrDenied means that the camera has refused the account. To try often may get it locked.
var ErrDenied = errors.New("it refuses the user name or the password; give them as in rtsp://user:password@host/")

var errEnded = errors.New("it has ended the stream")

// Name returns what a camera is called in messages.
func Name(address string) string {
	u, err := netclient.ParseURL(address)
	if err != nil {
		return "network camera"
	}
	return u.Scheme + "://" + u.Host
}

// A picture is still a JPEG, which is decoded only if it is used, or a frame.
type picture struct {
	jpeg  []byte
	frame *frame.Frame
}

// A camera receives on a goroutine of its own, and keeps only the newest picture.
type camera struct {
	name    string
	trust   *tls.Config
	options capture.Options
	newest  latest.Value[picture]
	cancel  context.CancelFunc
	done    chan struct{}
	err     error // set before done is closed
	started bool
}

// Open starts to connect. Read tells if that fails. With a fingerprint, only that certificate is accepted.
func Open(address, fingerprint string, options capture.Options) (capture.Source, error) {
	u, err := netclient.ParseURL(address)
	if err != nil {
		return nil, errors.New("the network camera's URL is not valid")
	}
	trust, err := netclient.Trust{Fingerprint: fingerprint}.Config()
	if err != nil {
		return nil, err
	}
	c := &camera{name: Name(address), trust: trust, options: options, newest: latest.New[picture](), done: make(chan struct{})}
	receive := c.receiveHTTP
	if u.Scheme == "rtsp" || u.Scheme == "rtsps" {
		receive = c.receiveRTSP
	}
	ctx, cancel := context.WithCancel(context.Background())
	c.cancel = cancel
	go func() {
		defer close(c.done)
		c.err = receive(ctx, u)
	}()
	return c, nil
}

func (p picture) release() { p.frame.Release() }

func (c *camera) post(p picture) { c.newest.Replace(p, picture.release) }

func (c *camera) Read(ctx context.Context) (*frame.Frame, error) {
	limit := firstPicture
	if c.started {
		limit = nextPicture
	}
	for silence := time.After(limit); ; {
		select {
		case p := <-c.newest:
			if f := c.decode(p); f != nil {
				c.started = true
				return f, nil
			}
		case <-c.done:
			return nil, fmt.Errorf("camera %q: %w", c.name, plainly(c.err))
		case <-silence:
			return nil, fmt.Errorf("camera %q: %w", c.name, capture.ErrSilent)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// decode returns nil for a damaged picture.
func (c *camera) decode(p picture) *frame.Frame {
	if p.frame == nil {
		start := time.Now()
		p.frame, _ = frame.DecodeJPEG(c.options.Pool, p.jpeg)
		if c.options.Spent != nil {
			*c.options.Spent += time.Since(start)
		}
	}
	return p.frame
}

var anyURL = regexp.MustCompile(`\w+://\S+`)

// plainly leaves out the URL, and our own port, which would make each attempt's error a new one.
func plainly(err error) error {
	if untrusted, ok := netclient.Untrusted(err); ok {
		return fmt.Errorf("%w; if the camera is your own, run: virtualcam set camera.fingerprint %s", untrusted, untrusted.Fingerprint)
	} else if errors.As(err, new(tls.RecordHeaderError)) || errors.Is(err, http.ErrSchemeMismatch) {
		return errors.New("it does not answer in TLS at that port; begin the URL with http or rtsp")
	} else if network, ok := errors.AsType[*net.OpError](err); ok {
		err = network.Err
	} else if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	// A library may quote what the camera has echoed.
	if text := err.Error(); !errors.Is(err, ErrDenied) && anyURL.MatchString(text) {
		return errors.New(anyURL.ReplaceAllString(text, "…"))
	}
	return err
}

func (c *camera) Close() error {
	c.cancel()
	<-c.done
	c.newest.Drain(picture.release)
	return nil
}
