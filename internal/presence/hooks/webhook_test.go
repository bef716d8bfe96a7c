package hooks

import (
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/icholy/digest"
	"golang.org/x/sys/unix"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestTheUsualRequest(t *testing.T) {
	r := NewInbox(t, nil)
	h, _ := newHub(t, hookTo(post(r.URL+"/{{state}}"), light...))
	h.Update(State{Busy: true, Camera: true, Apps: []string{"zoom"}, Time: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)})
	r.Await("busy")
	const want = `{"event":"busy","state":"busy","camera":true,"microphone":false,"apps":["zoom"],"time":"2026-01-02T03:04:05.000Z"}`
	if got := r.Requests()[0]; got.Text != want || got.Method != "POST" || got.Header.Get("Content-Type") != "application/json" {
		t.Errorf("%s %v %s", got.Method, got.Header, got.Text)
	}
	h.Close()
	if r.Paths() != "busy idle" {
		t.Errorf("by the end it has had %s", r.Paths())
	}
}

func TestWhichAnswersAreTriedAgain(t *testing.T) {
	for code, again := range map[int]bool{301: false, 400: false, 401: false, 404: false, 408: true, 429: true, 500: true, 503: true} {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			t.Parallel()
			var count atomic.Int32
			r := NewInbox(t, func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Location", "/elsewhere")
				if count.Add(1) == 1 {
					w.WriteHeader(code)
				}
			})
			h, log := newHub(t, hookTo(post(r.URL+"/{{event}}"), Busy, CameraOn))
			// The second event waits behind the first, so its arrival shows that the first is settled.
			h.Update(calling)
			r.Await(map[bool]string{true: "busy busy camera_on", false: "busy camera_on"}[again])
			log.Await(t, fmt.Sprint(code, " ", http.StatusText(code)))
		})
	}
}

func TestNoSecretComesBack(t *testing.T) {
	t.Setenv("TOKEN", "env/secret+1")
	file := WriteFile(t, t.TempDir()+"/key", "\ufefffile-secret\r\n")
	r := NewInbox(t, func(w http.ResponseWriter, request *http.Request) {
		w.WriteHeader(http.StatusForbidden)
		_, _ = w.Write(Must(httputil.DumpRequest(request, true)))
	})
	w := withBody("", `{"key": "{{file:`+file+`}}"}`)
	w.URL = parsed(strings.Replace(r.URL, "//", "//me:login-secret@", 1) + "/written-out-secret?key={{env:TOKEN}}")
	w.Headers = map[string]Template{"X-Key": parsed("Bearer header-secret")}
	unreachable := post("http://127.0.0.1:1/written-out-secret?key={{env:TOKEN}}")
	h, log := newHub(t, hookTo(w, Busy), hookTo(unreachable, Busy))
	h.Update(calling)
	awaitStatus(t, h, Refused)
	log.Await(t, "connection refused")

	got := r.Requests()[0]
	if _, password, _ := got.BasicAuth(); got.Text != `{"key": "file-secret"}` || got.URL.Query().Get("key") != "env/secret+1" || password != "login-secret" {
		t.Errorf("the receiver has had %v %v %s", got.URL, got.Header, got.Text)
	}
	statuses, _ := h.Statuses()
	shown := fmt.Sprint(Must(h.Test(t.Context(), "", "")), statuses, log)
	if strings.Contains(shown, "secret") || !strings.Contains(shown, "Authorization: Basic "+hidden) {
		t.Errorf("it shows:\n%s", shown)
	}
}

func TestASecretThatComesLateIsPickedUp(t *testing.T) {
	r, file := NewInbox(t, nil), t.TempDir()+"/key"
	h, _ := newHub(t, hookTo(post(r.URL+"/{{file:"+file+"}}"), Busy))
	h.Update(calling)
	if status := awaitStatus(t, h, Retrying); !strings.Contains(status.Outcome, file+" cannot be read") {
		t.Error(status.Outcome)
	}
	WriteFile(t, file, "key\n")
	r.Await("key")
}

func TestAnUnknownCertificateNeedsItsFingerprint(t *testing.T) {
	var reached atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	right := fmt.Sprintf("%x", sha256.Sum256(server.Certificate().Raw))
	for fingerprint, want := range map[string]string{"": `set fingerprint = "` + right, strings.Repeat("0", 64): "another fingerprint", right: "200 OK"} {
		w := post(server.URL)
		w.Trust.Fingerprint = fingerprint
		if replies := Must(Try(t.Context(), []Hook{hookTo(w, Idle)}, "", "")); !strings.Contains(replies[0].Outcome, want) {
			t.Errorf("with %q: %+v", fingerprint, replies)
		}
	}
	if reached.Load() != 1 {
		t.Errorf("%d requests got through", reached.Load())
	}
}

// shelly asks for Digest with SHA-256, as those relays do.
func shelly(password string) http.HandlerFunc {
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(parts, ":"))))
	}
	return func(w http.ResponseWriter, r *http.Request) {
		a, err := digest.ParseCredentials(r.Header.Get("Authorization"))
		if err != nil || a.Response != hash(hash("admin", "relay", password), "60dc", fmt.Sprintf("%08x", a.Nc), a.Cnonce, "auth", hash(r.Method, r.RequestURI)) {
			w.Header().Set("WWW-Authenticate", `Digest qop="auth", realm="relay", nonce="60dc", algorithm=SHA-256`)
			w.WriteHeader(http.StatusUnauthorized)
		}
	}
}

func TestALightThatAsksForDigestGetsItFromThenOn(t *testing.T) {
	const password = "ä^{|[ 50%"
	for _, digestOnly := range []bool{false, true} {
		r := NewInbox(t, shelly(password))
		w := post(strings.Replace(r.URL, "//", "//admin:"+password+"@", 1) + "/{{state}}?id=0")
		w.DigestOnly = digestOnly
		h, _ := newHub(t, hookTo(w, light...))
		h.Update(calling)
		r.Await("busy busy")
		h.Update(idle)
		r.Await("busy busy idle")
		got := r.Requests()
		if _, _, inTheClear := got[0].BasicAuth(); inTheClear == digestOnly || got[1].Text != got[0].Text || !strings.HasPrefix(got[2].Header.Get("Authorization"), "Digest") {
			t.Errorf("%+v", got)
		}
	}
}

func outcome(t *testing.T, h Hook) string {
	h.On = []Event{Idle}
	return Must(Try(t.Context(), []Hook{h}, "", ""))[0].Outcome
}

func TestARefusedAccountOrAWrongSchemeIsExplained(t *testing.T) {
	relay, certificates := NewInbox(t, shelly("right")), NewCertificates(t)
	secure := httptest.NewUnstartedServer(nil)
	secure.Config.ErrorLog, secure.TLS = log.New(io.Discard, "", 0), &tls.Config{Certificates: []tls.Certificate{certificates.Pair}, ClientAuth: tls.RequireAnyClientCert}
	secure.StartTLS()
	defer secure.Close()
	for address, want := range map[string]string{
		relay.URL: "it wants an account", strings.Replace(relay.URL, "//", "//admin:wrong@", 1): "refuses the user name or the password",
		strings.Replace(relay.URL, "http", "https", 1): "begin the address with http://", strings.Replace(secure.URL, "https", "http", 1): "begin the address with https://",
		secure.URL: "asks for a client certificate",
	} {
		w := post(address)
		w.Trust.Fingerprint = certificates.Fingerprint
		if got := outcome(t, hookTo(w)); !strings.Contains(got, want) {
			t.Errorf("%s: %s", address, got)
		}
	}
}

// A flakyLight is a real server that can be slow, fail, hang up, or stop listening.
type flakyLight struct {
	tb      testing.TB
	address string
	server  *http.Server
	mood    atomic.Int32
	shows   atomic.Value
}

const flakyMoods = 6

func sharePort(socket int) { _ = unix.SetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1) }

// reservePort binds a socket that never listens. It keeps the port from others while the light is down.
func (f *flakyLight) reservePort() {
	socket := Must(unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0))
	f.tb.Cleanup(func() { _ = unix.Close(socket) })
	if err := unix.Bind(socket, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		f.tb.Fatal(err)
	}
	sharePort(socket)
	f.address = fmt.Sprint("127.0.0.1:", Must(unix.Getsockname(socket)).(*unix.SockaddrInet4).Port)
}

func (f *flakyLight) become(mood int32) {
	f.mood.Store(mood)
	if mood == flakyMoods-1 && f.server != nil {
		_, f.server = f.server.Close(), nil
	} else if mood != flakyMoods-1 && f.server == nil {
		f.server = &http.Server{Handler: f}
		shared := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
			return raw.Control(func(socket uintptr) { sharePort(int(socket)) })
		}}
		listener := Must(shared.Listen(f.tb.Context(), "tcp", f.address))
		go f.server.Serve(listener) //nolint:errcheck // it ends when it is closed
	}
}

func (f *flakyLight) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	switch f.mood.Load() {
	case 1:
		time.Sleep(40 * time.Millisecond)
	case 2:
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	case 3:
		defer panic(http.ErrAbortHandler)
	case 4:
		defer func() { <-r.Context().Done() }()
	}
	f.shows.Store(r.URL.Path)
}

func TestRealReceiversThatFlapEndInTheTrueState(t *testing.T) {
	var runs sync.WaitGroup
	for seed := range uint64(24) {
		f := &flakyLight{tb: t}
		f.reservePort()
		f.become(0)
		t.Cleanup(func() { f.become(flakyMoods - 1) })
		hook := hookTo(post("http://"+f.address+"/{{state}}"), light...)
		hook.Timeout = 500 * time.Millisecond
		h, _ := newHub(t, hook)
		random, truth := rand.New(rand.NewPCG(seed, 0)), idle
		runs.Go(func() {
			for range 30 {
				f.become(random.Int32N(flakyMoods))
				truth = []State{idle, calling}[random.IntN(2)]
				h.Update(truth)
				time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
			}
			f.become(0)
		})
		defer func() {
			Eventually(t, "all is delivered", func() (done bool) {
				h.change(func() { done = len(h.workers[0].queue) == 0 && h.workers[0].abandon == nil })
				return done
			})
			if want := "/" + string(truth.events()[0]); f.shows.Load() != want {
				t.Errorf("with seed %d it shows %v, and not %s", seed, f.shows.Load(), want)
			}
		}()
	}
	runs.Wait()
}
