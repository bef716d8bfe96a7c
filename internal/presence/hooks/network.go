package hooks

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"sync/atomic"
	"syscall"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

// A scheme has its usual port, and the name of its twin with or without TLS.
type scheme struct {
	port, twin string
	secure     bool
}

var knownSchemes = map[string]scheme{
	"http": {"80", "https", false}, "https": {"443", "http", true}, "ws": {"80", "wss", false}, "wss": {"443", "ws", true},
	"mqtt": {"1883", "mqtts", false}, "mqtts": {"8883", "mqtt", true}, "tcp": {"1883", "ssl", false}, "ssl": {"8883", "tcp", true},
}

// A route is one attempt to reach a device.
type route struct {
	scheme
	address string
	tls     *tls.Config
	asked   atomic.Bool // for a client certificate
}

func newRoute(u *url.URL, trust netclient.Trust) (r *route, err error) {
	r = &route{scheme: knownSchemes[u.Scheme]}
	r.address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), r.port))
	if r.tls, err = trust.Config(); err != nil {
		return nil, err
	}
	own := append(r.tls.Certificates, tls.Certificate{})[0]
	r.tls.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		r.asked.Store(true)
		return &own, nil
	}
	return r, nil
}

func (r *route) dial(ctx context.Context) (net.Conn, error) {
	if r.secure {
		return (&tls.Dialer{Config: r.tls}).DialContext(ctx, "tcp", r.address)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", r.address)
}

// diagnose is explain for a failure to connect. It also finds out whether the two sides disagree about TLS.
func (r *route) diagnose(ctx context.Context, err error) string {
	refused := netclient.HungUp(err) || netclient.Alerted(err)
	failure, isNetwork := errors.AsType[*net.OpError](err)
	connected := !isNetwork || failure.Op != "dial" && failure.Op != "proxyconnect"
	switch {
	case refused && r.asked.Load() && r.tls.Certificates == nil:
		return "it asks for a client certificate; name yours with the keys certificate and key"
	case refused && r.asked.Load():
		return "it does not accept the client certificate, or has hung up"
	case errors.As(err, new(tls.RecordHeaderError)), r.secure && netclient.HungUp(err) && !netclient.SpeaksTLS(ctx, r.address):
		return fmt.Sprintf("it does not answer in TLS at that port; name its port for TLS, or begin the address with %s://", r.twin)
	case !r.secure && connected && ctx.Err() == nil && netclient.SpeaksTLS(ctx, r.address):
		return r.expectsTLS()
	}
	return explain(err)
}

func (r *route) expectsTLS() string {
	return fmt.Sprintf("it expects TLS at that port; begin the address with %s://", r.twin)
}

// explain words a failure of the network. It leaves out the URL, and the ports that change with each attempt.
func explain(err error) string {
	if untrusted, ok := netclient.Untrusted(err); ok && untrusted.Reason != nil {
		return fmt.Sprintf("%v; if the device is your own, set fingerprint = %q", untrusted, untrusted.Fingerprint)
	} else if errors.Is(err, context.DeadlineExceeded) {
		return "no answer in time"
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "it hung up without an answer"
	} else if errors.As(err, new(*net.DNSError)) {
		return "its name is not found"
	} else if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	} else if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	return err.Error()
}
