package hooks

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
)

// maxRead is how much of an answer is read.
const maxRead = 64 << 10

var webSchemes = []string{"http", "https"}

// A Webhook is an HTTP request.
type Webhook struct {
	URL     Template
	Method  string
	Headers map[string]Template
	// Bodies has a body for some events. The others send the message as JSON.
	Bodies map[Event]Template
	Trust  netclient.Trust
	// DigestOnly keeps the URL's password from ever being sent in the clear.
	DigestOnly bool
}

// Templates implements Receiver.
func (w Webhook) Templates() []Template {
	return slices.AppendSeq(slices.AppendSeq([]Template{w.URL}, maps.Values(w.Headers)), maps.Values(w.Bodies))
}

// Check implements Receiver.
func (w Webhook) Check() error {
	for _, e := range Events {
		if _, err := w.request(context.Background(), State{}.withEvent(e).message(e), &secrets{useDummies: true}); err != nil {
			return err
		}
	}
	return nil
}

func (w Webhook) describe() (kind, target string) { return "webhook", w.URL.host(webSchemes...) }

func (w Webhook) open(func()) sender {
	// Some devices take Basic and never ask for it.
	return &webSender{w, netclient.Login{Basic: !w.DigestOnly, DigestOnly: w.DigestOnly}}
}

func (w Webhook) request(ctx context.Context, m message, used *secrets) (*http.Request, error) {
	u, err := w.URL.fillURL(m, used, webSchemes...)
	if err != nil {
		return nil, fmt.Errorf("url: %w", err)
	}
	header := http.Header{"User-Agent": {"virtualcam"}}
	for name, template := range w.Headers {
		value, err := template.fill(m, used, inLine)
		if err != nil {
			return nil, fmt.Errorf("headers: %w", err)
		} else if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			return nil, errors.New("headers: a name has only letters, digits and hyphens, and a value is one line")
		}
		header.Set(name, value)
		if words := strings.Fields(value); len(words) > 0 && !template.has(fields...) && !slices.Contains(plainHeaders, http.CanonicalHeaderKey(name)) {
			used.note(value, words[len(words)-1]) // the last as after Bearer
		}
	}
	body, err := w.body(m, used, header)
	if err != nil {
		return nil, fmt.Errorf("body: %w", err)
	}
	request, err := http.NewRequestWithContext(ctx, w.Method, u.String(), bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("url: it is not a URL")
	}
	request.Header, request.Host = header, cmp.Or(header.Get("Host"), request.Host)
	return request, nil
}

// plainHeaders are those whose values are never secret.
var plainHeaders = []string{"Accept", "Content-Type", "Host", "User-Agent"}

// body also gives the header a Content-Type, if it lacks one.
func (w Webhook) body(m message, used *secrets, header http.Header) ([]byte, error) {
	template, given := w.Bodies[m.Event]
	if !given && (w.Method == http.MethodGet || w.Method == http.MethodHead) || given && len(template) == 0 {
		return nil, nil
	}
	kind := "application/json"
	if given && (template[0].placeholder != "" || strings.IndexAny(strings.TrimSpace(template[0].text), "{[") != 0) {
		kind = "text/plain; charset=utf-8"
	}
	kind = cmp.Or(header.Get("Content-Type"), kind)
	header.Set("Content-Type", kind)
	if !given {
		return json.Marshal(m)
	}
	escape, isJSON := asIs, false
	kind = strings.ToLower(kind)
	switch {
	case strings.Contains(kind, "json"):
		escape, isJSON = inJSON, true
	case strings.Contains(kind, "urlencoded"):
		escape = inForm
	case strings.Contains(kind, "xml"), strings.Contains(kind, "html"):
		escape = inXML
	}
	text, err := template.fill(m, used, escape)
	if err == nil && isJSON && !json.Valid([]byte(text)) {
		err = errors.New("it is not JSON; fix it, or give it another Content-Type among the headers")
	}
	return []byte(text), err
}

type webSender struct {
	Webhook
	login netclient.Login
}

func (s *webSender) close() {}

// roundTrip follows no redirection, which would take the secrets along or drop the body.
func (s *webSender) roundTrip(request *http.Request, to *route) (*http.Response, error) {
	// A small device has few sockets, and a kept one would not outlast a suspend.
	transport := &http.Transport{DisableKeepAlives: true, Proxy: http.ProxyFromEnvironment, TLSClientConfig: to.tls, MaxResponseHeaderBytes: maxRead}
	if request.URL.User == nil || request.Header.Get("Authorization") != "" {
		return transport.RoundTrip(request)
	}
	return s.login.RoundTrip(transport, request, request.URL.User)
}

// adviceOn401 says what to do about a device that wants an account.
func (s *webSender) adviceOn401(request *http.Request, response *http.Response) string {
	asksForDigest := strings.Contains(strings.ToLower(strings.Join(response.Header.Values("WWW-Authenticate"), " ")), "digest")
	switch ownHeader := request.Header.Get("Authorization") != ""; {
	case ownHeader && !asksForDigest:
		return "it refuses the header Authorization"
	case ownHeader:
		return "it asks for Digest, so put the account in the URL, as in http://admin:password@host/, in place of the header Authorization"
	case request.URL.User == nil:
		return "it wants an account, which goes into the URL, as in http://admin:password@host/, or a token among the headers"
	case s.DigestOnly && !asksForDigest:
		return `it does not offer Digest, so take out auth = "digest"`
	default:
		return "it refuses the user name or the password"
	}
}

func (s *webSender) send(ctx context.Context, m message, used *secrets) Reply {
	var connected atomic.Bool
	request, err := s.request(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}), m, used)
	if err != nil {
		return Reply{Outcome: err.Error()}
	}
	to, err := newRoute(request.URL, s.Trust)
	if err != nil {
		return Reply{Outcome: err.Error()}
	}
	response, err := s.roundTrip(request, to)
	if err != nil {
		return Reply{Outcome: to.diagnose(ctx, err), unsure: connected.Load()}
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxRead)) // the status has said how it went
	code := response.StatusCode
	r := Reply{OK: code/100 == 2, Status: code, Outcome: strings.TrimSpace(fmt.Sprint(code, " ", http.StatusText(code))), Body: string(body)}
	switch {
	case code/100 == 3:
		r.Outcome += "; redirections are not followed, so give the final URL"
	case code == http.StatusUnauthorized:
		r.Outcome += "; " + s.adviceOn401(request, response)
	case code == http.StatusBadRequest && !to.secure && netclient.SpeaksTLS(ctx, to.address):
		r.Outcome += "; " + to.expectsTLS()
	}
	r.final = code < 500 && code != http.StatusRequestTimeout && code != http.StatusTooManyRequests
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 31); err == nil {
		r.wait = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(response.Header.Get("Retry-After")); err == nil {
		r.wait = time.Until(date)
	}
	return r
}
