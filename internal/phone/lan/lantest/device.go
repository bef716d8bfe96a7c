// Package lantest is the other side of package lan, for tests: devices that pair, send and watch, on loopback alone.
package lantest

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"

	"github.com/pion/ice/v4"
	"github.com/pion/webrtc/v4"

	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A Device is a browser that has got past the certificate's warning.
type Device struct {
	pairing.Device
	URL    string
	Client *http.Client
	tb     testing.TB
}

// Stranger returns a device that is not paired. It calls from 127.0.0.n, since guesses are counted by address.
func Stranger(tb testing.TB, url string, n byte) *Device {
	transport := &http.Transport{
		TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true,
		DialContext: (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, n)}}).DialContext,
	}
	url, _, _ = strings.Cut(url, "/#")
	return &Device{URL: url, Client: &http.Client{Transport: transport, Jar: testrig.Must(cookiejar.New(nil))}, tb: tb}
}

// Pair uses an invitation's link.
func Pair(tb testing.TB, link, name string) *Device {
	tb.Helper()
	d := Stranger(tb, link, 1)
	if code, body := d.Redeem(link, name); code != http.StatusOK || json.Unmarshal([]byte(body), &d.Device) != nil {
		tb.Fatalf("pairing: %d %s", code, body)
	}
	return d
}

// Redeem tries an invitation's link.
func (d *Device) Redeem(link, name string) (code int, body string) {
	return d.Ask("POST /pair", map[string]string{"secret": link[strings.LastIndex(link, "=")+1:], "name": name})
}

// Request makes one of a method and a path, with a body as JSON unless that is nil.
func (d *Device) Request(ctx context.Context, route string, body any) *http.Request {
	var data []byte
	if body != nil {
		data = testrig.Must(json.Marshal(body))
	}
	method, path, _ := strings.Cut(route, " ")
	return testrig.Must(http.NewRequestWithContext(ctx, method, d.URL+path, bytes.NewReader(data)))
}

// Ask is Request and Do.
func (d *Device) Ask(route string, body any) (code int, text string) {
	return d.Do(d.Request(d.tb.Context(), route, body))
}

// Do returns 0 and the error if nothing answers. It reads nothing of an answer that does not end.
func (d *Device) Do(request *http.Request) (code int, text string) {
	response, err := d.Client.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	if kind := response.Header.Get("Content-Type"); strings.Contains(kind, "event-stream") || strings.Contains(kind, "multipart") {
		return response.StatusCode, kind
	}
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

// Events hands over a stream's, until it ends.
func (d *Device) Events(ctx context.Context, route string, body any, each func(name string, data []byte)) {
	response, err := d.Client.Do(d.Request(ctx, route, body))
	if err != nil {
		return
	}
	defer response.Body.Close()
	for lines, name := bufio.NewScanner(response.Body), ""; lines.Scan(); {
		if rest, is := strings.CutPrefix(lines.Text(), "event: "); is {
			name = rest
		} else if rest, is := strings.CutPrefix(lines.Text(), "data: "); is {
			each(name, []byte(rest))
		} else if response.StatusCode != http.StatusOK {
			each("refusal", lines.Bytes())
		}
	}
}

func newPeer(tb testing.TB) *webrtc.PeerConnection {
	settings := webrtc.SettingEngine{LoggerFactory: rtc.Quiet}
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetIPFilter(net.IP.IsLoopback)
	settings.SetRemoteIPFilter(net.IP.IsLoopback)
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4})
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	peer := testrig.Must(webrtc.NewAPI(webrtc.WithSettingEngine(settings)).NewPeerConnection(webrtc.Configuration{}))
	tb.Cleanup(func() { _ = peer.GracefulClose() })
	return peer
}

func offerOf(peer *webrtc.PeerConnection) string {
	offer := testrig.Must(peer.CreateOffer(nil))
	testrig.Must(0, peer.SetLocalDescription(offer))
	return offer.SDP
}

func accept(peer *webrtc.PeerConnection, answer string) {
	_ = peer.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeAnswer, SDP: answer}) // it may have been closed
}
