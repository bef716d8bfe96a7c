package httpserver

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// upload is more than the kernel holds for a program that does not read.
var upload = strings.Repeat("x", 2<<20)

func serve(t *testing.T, listener net.Listener) {
	mux := http.NewServeMux()
	mux.HandleFunc("/fail", func(w http.ResponseWriter, _ *http.Request) { Fail(w, Refuse(409, "the disk is full")) })
	mux.HandleFunc("/away", func(w http.ResponseWriter, _ *http.Request) { FailAndClose(w, Refuse(401, "this needs the token")) })
	mux.HandleFunc("/json", func(w http.ResponseWriter, r *http.Request) { Fail(w, Decode(w, r, new(string), 1<<10)) })
	mux.HandleFunc("/fine", func(w http.ResponseWriter, _ *http.Request) { Reply(w, 200, "done") })
	var serving sync.WaitGroup
	serving.Go(func() { _ = Serve(t.Context(), listener, mux, slog.DiscardHandler) })
	t.Cleanup(serving.Wait)
}

func onLoopback(t *testing.T) net.Listener { return Must(Listen(t.Context(), "tcp", "127.0.0.1:0")) }

func dial(t *testing.T, listener net.Listener) net.Conn {
	c := Must(new(net.Dialer).DialContext(t.Context(), listener.Addr().Network(), listener.Addr().String()))
	t.Cleanup(func() { c.Close() })
	Must(0, c.(interface{ SetWriteBuffer(int) error }).SetWriteBuffer(128<<10))
	return c
}

// post reads only when it has sent everything, as browsers and many scripts do.
func post(c net.Conn, path, connection, body string) string {
	defer c.Close()
	if _, err := io.WriteString(c, fmt.Sprintf("POST %s HTTP/1.1\r\nHost: a\r\nConnection: %s\r\nContent-Length: %d\r\n\r\n", path, connection, len(body))+body); err != nil {
		return err.Error()
	}
	response, err := http.ReadResponse(bufio.NewReader(c), nil)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return string(Must(io.ReadAll(response.Body)))
}

func TestAnAnswerBeforeTheRequestsEndArrives(t *testing.T) {
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	t.Chdir(t.TempDir()) // the whole path may be too long for a socket
	for kind, listener := range map[string]net.Listener{
		"TCP":    LimitPlain(onLoopback(t), 20),
		"socket": LimitPlain(Must(new(net.ListenConfig).Listen(t.Context(), "unix", "socket")), 20),
		"TLS":    tls.NewListener(Limit(onLoopback(t), func(net.Conn) func() { return func() {} }), donor.TLS),
	} {
		t.Run(kind, func(t *testing.T) {
			serve(t, listener)
			for path, says := range map[string]string{"/fail": "disk is full", "/away": "token", "/json": "limit of 1 KiB", "/fine": "done", "/none": "not found"} {
				for _, connection := range []string{"close", "keep-alive"} {
					c := dial(t, listener)
					if kind == "TLS" {
						c = tls.Client(c, &tls.Config{InsecureSkipVerify: true})
					}
					if got := post(c, path, connection, upload); !strings.Contains(got, says) {
						t.Errorf("%s with %s: %s", path, connection, got)
					}
				}
			}
		})
	}
}

func TestEveryoneInACrowdIsToldThatThereIsNoRoom(t *testing.T) {
	listener := LimitPlain(onLoopback(t), 2)
	serve(t, listener)
	first, _, silent := dial(t, listener), dial(t, listener), dial(t, listener)
	var crowd sync.WaitGroup
	for range 30 {
		crowd.Go(func() {
			if got := post(dial(t, listener), "/fine", "close", upload[:256<<10]); !strings.Contains(got, "limit of 2 connections") {
				t.Error(got)
			}
		})
	}
	crowd.Wait()
	if got, _ := io.ReadAll(silent); !strings.Contains(string(got), "limit of 2 connections") {
		t.Errorf("one that never asked got %q", got)
	}
	first.Close()
	Eventually(t, "there is room again", func() bool { return strings.Contains(post(dial(t, listener), "/fine", "close", ""), "done") })
}

func TestAClientThatWasTurnedAwayLosesItsPlace(t *testing.T) {
	for name, trickle := range map[string]string{"silent": "", "slow": "x"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			listener := LimitPlain(onLoopback(t), 1)
			serve(t, listener)
			c := dial(t, listener)
			Must(io.WriteString(c, "POST /away HTTP/1.1\r\nHost: a\r\nContent-Length: 100000\r\n\r\n"))
			if got, err := io.ReadAll(c); err != nil || !strings.Contains(string(got), "token") {
				t.Errorf("%q, %v", got, err)
			}
			Eventually(t, "there is room again", func() bool {
				_, _ = io.WriteString(c, trickle)
				return strings.Contains(post(dial(t, listener), "/fine", "close", ""), "done")
			})
		})
	}
}

// endless is a client that never stops sending.
type endless struct {
	net.Conn
	closed context.Context
	close  context.CancelFunc
}

func (e endless) CloseWrite() error               { return nil }
func (e endless) SetReadDeadline(time.Time) error { return nil }
func (e endless) Close() error                    { e.close(); return nil }
func (e endless) Read(p []byte) (int, error) {
	time.Sleep(time.Millisecond)
	return len(p), e.closed.Err()
}

func TestAnEndlessClientIsCutOff(t *testing.T) {
	for listenerEnds, want := range map[time.Duration]time.Duration{time.Hour: 3 * time.Second, time.Second: time.Second} {
		synctest.Test(t, func(t *testing.T) {
			open, shut := context.WithTimeout(t.Context(), listenerEnds)
			defer shut()
			c, start := endless{}, time.Now()
			c.closed, c.close = context.WithCancel(t.Context())
			_ = linger(open, c)
			if time.Since(start).Round(time.Second) != want {
				t.Errorf("after %v, not %v", time.Since(start), want)
			}
		})
	}
}
