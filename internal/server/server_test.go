package server

import (
	"encoding/json"
	"flag"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The handlers are tested from outside, on the real program, in cmd/virtualcam.

var update = flag.Bool("update", false, "rewrite docs/openapi.json")

func TestTheManualHasTheOpenAPIDocument(t *testing.T) {
	path, want := Checkout("docs/openapi.json"), string(Must(json.MarshalIndent(Must(openAPI()), "", " ")))+"\n"
	if *update {
		WriteFile(t, path, want)
	} else if string(Must(os.ReadFile(path))) != want {
		t.Error("docs/openapi.json is out of date; run: go test ./internal/server -update")
	}
}

func TestTheDocumentIsValidOpenAPI(t *testing.T) {
	if err := Must(openapi3.NewLoader().LoadFromData(Must(json.Marshal(Must(openAPI()))))).Validate(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestATakenPortGivesWayOnlyIfItIsTheUsualOne(t *testing.T) {
	first, second := Must(Listen(t.Context(), netip.AddrPort{})), Must(Listen(t.Context(), netip.AddrPort{}))
	defer first.Close()
	defer second.Close()
	taken := netip.MustParseAddrPort(second.Addr().String())
	if _, err := Listen(t.Context(), taken); err == nil || !taken.Addr().IsLoopback() {
		t.Errorf("%v: %v", taken, err)
	}
}

func TestTicketsExpire(t *testing.T) {
	listener := Must(Listen(t.Context(), Must(ParseAddress("0"))))
	defer listener.Close()
	browser := Must(new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String()))
	defer browser.Close()
	g, now := newGuard(listener.Addr()), time.Now()
	for age, good := range map[time.Duration]bool{ticketLife - time.Second: true, ticketLife: false} {
		_, ticket, _ := strings.Cut(g.access(now).OnceURL, "=")
		if _, err := g.redeem(ticket, netip.MustParseAddrPort(browser.LocalAddr().String()), now.Add(age)); (err == nil) != good {
			t.Errorf("after %v: %v", age, err)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	for text, want := range map[string]string{
		"80": "127.0.0.1:80", ":0": "127.0.0.1:0", "LocalHost:1": "127.0.0.1:1", "[::1]:2": "[::1]:2", "[::ffff:127.0.0.2]:3": "127.0.0.2:3",
		"0.0.0.0:1": "", "[::]:1": "", "192.0.2.1:1": "", "example.org:1": "", "65536": "", "": "", "::1": "",
	} {
		if got, err := ParseAddress(text); (err == nil) != (want != "") || err == nil && got.String() != want {
			f.Errorf("%q: %v, %v", text, got, err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := ParseAddress(text); err == nil && !net.ParseIP(got.Addr().String()).IsLoopback() {
			t.Error(got)
		}
	})
}
