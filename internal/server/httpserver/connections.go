package httpserver

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// lingerLimit is how long a client may go on sending after its last answer. It is short since Chromium shows
// a refusal only once it can send no more.
const lingerLimit = 3 * time.Second

// Limit returns a listener that hangs up on the connections for which enter finds no room. Otherwise enter
// returns what to call when the connection ends.
func Limit(listener net.Listener, enter func(net.Conn) (leave func())) net.Listener {
	return limit(listener, enter)
}

// LimitPlain is Limit by a count, for HTTP without TLS. It tells a client why it is refused, and for that
// holds as many connections again at most.
func LimitPlain(listener net.Listener, most int) net.Listener {
	places := make(chan struct{}, most)
	l := limit(listener, func(net.Conn) func() {
		select {
		case places <- struct{}{}:
			return func() { <-places }
		default:
			return nil
		}
	})
	body := fmt.Sprintf(`{"error":"this is over the limit of %d connections"}`, most)
	l.refusal = fmt.Sprintf("HTTP/1.1 429 Too Many Requests\r\nConnection: close\r\nRetry-After: 1\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
	l.refusing.SetLimit(most)
	return l
}

type limited struct {
	net.Listener
	enter    func(net.Conn) func()
	refusal  string // or empty, to say nothing
	refusing errgroup.Group

	open context.Context // ends with the listener, after which no client is waited for
	shut context.CancelFunc
}

func limit(listener net.Listener, enter func(net.Conn) func()) *limited {
	open, shut := context.WithCancel(context.Background())
	return &limited{Listener: listener, enter: enter, open: open, shut: shut}
}

func (l *limited) Accept() (net.Conn, error) {
	for {
		c, err := l.Listener.Accept()
		if err != nil {
			_ = l.refusing.Wait()
			return nil, err
		} else if leave := l.enter(c); leave != nil {
			return countedConn{c, sync.OnceValue(func() error {
				defer leave()
				return linger(l.open, c)
			})}, nil
		} else if l.refusal != "" {
			l.refusing.Go(func() error { return l.refuse(c) })
		} else {
			_ = c.Close()
		}
	}
}

func (l *limited) Close() error {
	l.shut()
	return l.Listener.Close()
}

func (l *limited) refuse(c net.Conn) error {
	ctx, cancel := context.WithTimeout(l.open, lingerLimit)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = c.SetReadDeadline(time.Now()) })()
	// Some clients discard an answer that comes before they have asked.
	_, _ = c.Read(make([]byte, 4096))
	_, _ = io.WriteString(c, l.refusal) // a new connection has room for it
	return linger(ctx, c)
}

// linger ends a connection in stages, as RFC 9112 advises in section 9.6. To close one that the client is still
// sending on resets it, and the client may then report the reset and never read why it was refused.
func linger(ctx context.Context, c net.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, lingerLimit)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	if half, can := c.(interface{ CloseWrite() error }); can && ctx.Err() == nil && half.CloseWrite() == nil {
		_ = c.SetReadDeadline(time.Time{})
		_, _ = io.Copy(io.Discard, c)
	}
	return c.Close()
}

// A countedConn is a connection that has a place, and keeps it until it is closed for good.
type countedConn struct {
	net.Conn
	close func() error
}

func (c countedConn) Close() error { return c.close() }

// Write leaves nothing to linger for once it fails. So a client that has stalled is dropped at once.
func (c countedConn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	if err != nil {
		_ = c.Conn.Close()
	}
	return n, err
}
