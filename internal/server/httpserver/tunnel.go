package httpserver

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"
)

const (
	// maxTunnelRequest is in bytes.
	maxTunnelRequest = 16 << 10
	// tunnelWindow is how many messages may be on their way before the page has taken the first.
	tunnelWindow = 2
)

type tunnelRequest struct {
	Method        string `json:"method"`
	Route         string `json:"route"`
	Authorization string `json:"authorization"`
	Body          string `json:"body"`
}

// Tunnel carries one request to a handler, and its answer back, over a WebSocket. A browser has only six HTTP
// connections to a host for all of its windows, and WebSockets do not count among them.
//
// The page's first message is the request, as JSON, with a route under root. The answer is its status as a text
// message, and then its body in binary ones. The page acknowledges each of those with an empty message, since a
// browser would else take in all that comes, however far behind the page is.
func Tunnel(root string, handler http.Handler) http.Handler {
	// Without a check of its own, the upgrader refuses other origins.
	upgrader := websocket.Upgrader{HandshakeTimeout: stallLimit}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		socket, err := upgrader.Upgrade(w, r, nil)
		if err != nil {
			return // it has answered
		}
		var reading sync.WaitGroup
		defer reading.Wait()
		defer socket.Close()
		ctx, cancel := context.WithCancel(r.Context())
		defer cancel()
		inner, err := readTunnelRequest(ctx, socket, root)
		if err != nil {
			return
		}
		inner.RemoteAddr, inner.Host = r.RemoteAddr, r.Host
		answer := &tunnelAnswer{socket: socket, header: http.Header{}, unacknowledged: make(chan struct{}, tunnelWindow), gone: ctx.Done()}
		reading.Go(func() {
			defer cancel()
			answer.readAcknowledgements()
		})
		handler.ServeHTTP(answer, inner)
		if answer.FlushError() == nil {
			_ = socket.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, ""), time.Now().Add(time.Second))
		}
	})
}

func readTunnelRequest(ctx context.Context, socket *websocket.Conn, root string) (*http.Request, error) {
	socket.SetReadLimit(maxTunnelRequest)
	_ = socket.SetReadDeadline(time.Now().Add(stallLimit))
	var request tunnelRequest
	if err := socket.ReadJSON(&request); err != nil {
		return nil, err
	}
	_ = socket.SetReadDeadline(time.Time{})
	r, err := http.NewRequestWithContext(ctx, request.Method, root+request.Route, strings.NewReader(request.Body))
	if err != nil {
		return nil, err
	} else if !strings.HasPrefix(path.Clean(r.URL.Path), root+"/") {
		return nil, errors.New("the route is outside the API")
	}
	r.Header.Set("Authorization", request.Authorization)
	return r, nil
}

// A tunnelAnswer gathers what is written, and sends it when it is flushed.
type tunnelAnswer struct {
	socket         *websocket.Conn
	header         http.Header
	status         int
	began          bool
	body           bytes.Buffer
	unacknowledged chan struct{}
	gone           <-chan struct{}
}

func (a *tunnelAnswer) Header() http.Header    { return a.header }
func (a *tunnelAnswer) WriteHeader(status int) { a.status = cmp.Or(a.status, status) }

func (a *tunnelAnswer) Write(p []byte) (int, error) {
	const mostGathered = 1 << 20
	n, _ := a.body.Write(p)
	if a.body.Len() > mostGathered {
		return n, a.FlushError()
	}
	return n, nil
}

// FlushError is what http.ResponseController calls.
func (a *tunnelAnswer) FlushError() error {
	_ = a.socket.SetWriteDeadline(time.Now().Add(stallLimit))
	if !a.began {
		a.began = true
		if err := a.socket.WriteJSON(cmp.Or(a.status, http.StatusOK)); err != nil {
			return err
		}
	}
	if a.body.Len() == 0 {
		return nil
	}
	defer a.body.Reset()
	select {
	case a.unacknowledged <- struct{}{}:
		return a.socket.WriteMessage(websocket.BinaryMessage, a.body.Bytes())
	case <-time.After(stallLimit):
		return errors.New("the page takes nothing")
	case <-a.gone:
		return context.Canceled
	}
}

// readAcknowledgements returns when the socket is closed, from either end.
func (a *tunnelAnswer) readAcknowledgements() {
	for {
		if _, _, err := a.socket.ReadMessage(); err != nil {
			return
		}
		select {
		case <-a.unacknowledged:
		default:
		}
	}
}
