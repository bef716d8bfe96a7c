package lan

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func linksOf(text string) (all []link) {
	for each := range strings.FieldsSeq(text) {
		name, prefix, _ := strings.Cut(each, "=")
		all = append(all, link{Prefix: netip.MustParsePrefix(prefix), name: name})
	}
	return all
}

func TestTheLinkNamesTheAddressThatAPhoneReaches(t *testing.T) {
	const always = "lo=127.0.0.1/8 "
	for text, want := range map[string]string{
		"docker0=172.17.0.1/16 enp3s0=10.0.0.5/24 wlp2s0=192.168.1.7/24 tun0=10.8.0.2/24": "192.168.1.7",
		"virbr0=192.168.122.1/24 wg0=10.9.0.2/32 eth0=198.51.100.4/24":                    "198.51.100.4",
		"usb0=169.254.3.3/16 tailscale0=100.70.1.1/32":                                    "100.70.1.1",
		"wwan0=10.44.1.9/30 eth0=192.168.1.7/24":                                          "192.168.1.7",
		"":                                                                                "",
	} {
		if got := advertised(config.Phone{Address: config.Auto}, likeliestFirst(linksOf(always+text))); got != want {
			t.Errorf("%s: %q", text, got)
		}
	}
}

func TestWhoIsNear(t *testing.T) {
	for address, want := range map[string]bool{"192.168.7.7": true, "100.64.0.1": true, "198.51.100.77": true, "198.51.101.1": false, "203.0.113.1": false} {
		if near(netip.MustParseAddr(address), func() []link { return linksOf("eth0=198.51.100.4/24") }) != want {
			t.Error(address)
		}
	}
}

func TestTheCertificateLastsAndIsRenewed(t *testing.T) {
	folder, now := t.TempDir(), time.Now()
	printAt := func(settings config.Phone, address string, at time.Time) string {
		c := certificates{folder: folder}
		Must(c.refresh(settings, []netip.Addr{netip.MustParseAddr(address)}, at))
		fingerprint, _ := c.describe()
		return fingerprint
	}
	first := printAt(config.Phone{}, "10.0.0.5", now)
	if printAt(config.Phone{}, "192.168.1.7", now.Add(700*day)) != first {
		t.Error("another network has made another")
	} else if named := printAt(config.Phone{Host: "laptop.local"}, "10.0.0.5", now); named == first || printAt(config.Phone{}, "10.0.0.5", now.Add(790*day)) == named {
		t.Error("it lacks a new name, or runs out")
	} else if mode := Must(os.Stat(folder + "/certificate.pem")).Mode(); mode.Perm() != 0o600 {
		t.Error(mode)
	} else if ahead := printAt(config.Phone{}, "10.0.0.5", now.Add(790*day)); printAt(config.Phone{}, "10.0.0.5", now) == ahead {
		t.Error("one that was made while the clock was ahead stays, though it is not valid yet")
	}
}

// serve runs a service, and returns a way to configure it that gives the outcome.
func serve(t *testing.T) func(config.Phone) (State, string) {
	folder := t.TempDir()
	s := New(relay.New(folder, nil, func(time.Duration) {}), folder, slog.New(slog.DiscardHandler))
	var running sync.WaitGroup
	var trouble Log
	t.Cleanup(running.Wait)
	running.Go(func() { s.Run(t.Context(), func(_ State, err error) { fmt.Fprint(&trouble, "|", err) }) })
	return func(settings config.Phone) (State, string) {
		settings.Enabled, settings.Address = true, "127.0.0.1"
		s.Configure(settings)
		state, told := s.ask(t.Context()).State, trouble.String()
		return state, told[strings.LastIndex(told, "|")+1:]
	}
}

func TestTheUsersOwnCertificate(t *testing.T) {
	configure, folder := serve(t), t.TempDir()
	issue := func(at time.Time) (certificate, key string) {
		certificate, key, _ = strings.Cut(string(Must(selfSign("laptop.example", nil, at))), "-----BEGIN PRIVATE")
		return certificate, "-----BEGIN PRIVATE" + key
	}
	trusted := func(state State, certificate string) bool {
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM([]byte(certificate))
		dialer := tls.Dialer{Config: &tls.Config{RootCAs: roots, ServerName: "laptop.example"}}
		connection, err := dialer.DialContext(t.Context(), "tcp", strings.Replace(state.URL, "https://laptop.example", "127.0.0.1", 1))
		return err == nil && connection.Close() == nil && !state.SelfSigned
	}
	settings := config.Phone{Host: "laptop.example", Certificate: folder + "/chain.pem", Key: folder + "/key.pem"}
	if state, trouble := configure(settings); !state.SelfSigned || !strings.Contains(trouble, "chain.pem: no such file") {
		t.Errorf("%+v, %s", state, trouble)
	}
	first, key := issue(time.Now())
	WriteFile(t, settings.Certificate, "\ufeff"+strings.ReplaceAll(first, "\n", "\r\n"))
	WriteFile(t, settings.Key, key)
	if state, trouble := configure(settings); !trusted(state, first) || trouble != "<nil>" {
		t.Errorf("%+v, %s", state, trouble)
	}
	second, key := issue(time.Now())
	WriteFile(t, settings.Certificate, second)
	if state, trouble := configure(settings); !trusted(state, first) || !strings.Contains(trouble, "does not match") {
		t.Errorf("half renewed: %+v, %s", state, trouble)
	}
	WriteFile(t, settings.Certificate, key+second)
	settings.Key = ""
	if state, _ := configure(settings); !trusted(state, second) {
		t.Errorf("renewed, in one file: %+v", state)
	}
	old, key := issue(time.Now().Add(-900 * day))
	WriteFile(t, settings.Certificate, old+key)
	if _, trouble := configure(settings); !strings.Contains(trouble, "expired on") {
		t.Error(trouble)
	}
}

func TestATakenPortIsNamedAndTriedAgain(t *testing.T) {
	configure := serve(t)
	listener, socket, err := listen(t.Context(), config.Phone{Address: "127.0.0.1"})
	settings := config.Phone{Port: int(endOf(Must(listener, err).Addr()).Port())}
	for _, holder := range []interface{ Close() error }{listener, socket} {
		if state, trouble := configure(settings); state.URL != "" || !strings.Contains(trouble, "already in use; choose another phone.port") {
			t.Errorf("%+v, %s", state, trouble)
		}
		holder.Close()
	}
	if state, _ := configure(settings); state.URL != fmt.Sprint("https://127.0.0.1:", settings.Port) {
		t.Errorf("%+v", state)
	}
}

func TestOneAddressCannotHoldEveryConnection(t *testing.T) {
	state, _ := serve(t)(config.Phone{})
	dial := func(ctx context.Context, n byte) (net.Conn, error) {
		dialer := tls.Dialer{NetDialer: &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, n)}}, Config: &tls.Config{InsecureSkipVerify: true}}
		return dialer.DialContext(ctx, "tcp", strings.TrimPrefix(state.URL, "https://"))
	}
	var last net.Conn
	for range mostEach {
		last = Must(dial(t.Context(), 2))
		defer last.Close()
	}
	if _, err := dial(t.Context(), 2); err == nil {
		t.Error("one more got in")
	}
	Must(dial(t.Context(), 3)).Close()
	last.Close()
	Eventually(t, "there is room again", func() bool {
		connection, err := dial(t.Context(), 2)
		return err == nil && connection.Close() == nil
	})
}
