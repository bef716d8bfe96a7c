// Package lan is all that the local network can reach: the phone's page, and what a paired device may do.
//
// It knows neither the daemon nor the settings API, so no route here can lead to them.
package lan

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/phone/rtc"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// pollInterval is how often the port, the addresses and the certificate are checked while phones are let in.
const pollInterval = 10 * time.Second

var errNoNetwork = errors.New("this computer is on no local network; join the phone's Wi-Fi")

// A State says where devices find this computer. Nothing in it is changed afterwards.
type State struct {
	URL         string // The phone's page. Empty while phones are not let in, or there is no network.
	Fingerprint string // The certificate's SHA-256, as browsers show it.
	SelfSigned  bool   // Virtual Cam has made the certificate, so browsers warn of it.
}

// A Service is safe for concurrent use.
type Service struct {
	hub      *relay.Hub
	log      *slog.Logger
	settings atomic.Pointer[config.Phone]
	wake     latest.Signal
	queries  chan chan listenState
	blocked  atomic.Pointer[blockage] // of the last connection

	certificates certificates // belongs to Run
}

// A blockage is a device whose packets did not come. It is told of for blockageLife, in which a page that is still open tries again.
type blockage struct {
	device string
	at     time.Time
}

const blockageLife = time.Minute

// A listenState is how the service is, with the settings of a moment.
type listenState struct {
	State
	addresses []netip.Addr
	err       error // why there is no URL
}

// New returns a service that has yet to run. It keeps its certificate in a folder.
func New(hub *relay.Hub, folder string, log *slog.Logger) *Service {
	s := &Service{hub: hub, log: log, wake: latest.NewSignal(), queries: make(chan chan listenState)}
	s.certificates.folder = folder
	s.settings.Store(&config.Phone{})
	return s
}

// Configure never waits.
func (s *Service) Configure(settings config.Phone) {
	if before := s.settings.Swap(&settings); *before != settings {
		s.wake.Notify()
	}
}

// Run serves as the settings say, until the context ends. It tells each state, with the trouble that the user
// should be warned of, or nil.
func (s *Service) Run(ctx context.Context, report func(State, error)) {
	var open *ports
	defer func() { open.close() }()
	for asker := (chan listenState)(nil); ; {
		settings, now := *s.settings.Load(), listenState{err: relay.ErrOff}
		if open != nil && (!settings.Enabled || open.address != settings.Address || open.wantedPort != settings.Port || open.failed.Load()) {
			open.close()
			open = nil
			s.blocked.Store(nil)
		}
		var again <-chan time.Time
		var trouble error
		if settings.Enabled {
			now, trouble = s.keepOpen(ctx, settings, &open)
			again = time.After(pollInterval)
		} else {
			s.hub.Registry.Withdraw("")
		}
		report(now.State, trouble)
		if asker != nil {
			asker <- now
			asker = nil
		}
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		case <-again:
		case asker = <-s.queries:
		}
	}
}

// keepOpen counts a missing network as no trouble, since that is usual for a laptop.
func (s *Service) keepOpen(ctx context.Context, settings config.Phone, open **ports) (now listenState, trouble error) {
	now.addresses = ownAddresses(settings.Address)
	usable, trouble := s.certificates.refresh(settings, now.addresses, time.Now())
	if !usable {
		return listenState{err: trouble}, trouble
	} else if *open == nil {
		if *open, now.err = s.open(ctx, settings); now.err != nil {
			return listenState{err: now.err}, now.err
		}
	}
	now.Fingerprint, now.SelfSigned = s.certificates.describe()
	if host := advertised(settings, now.addresses); host == "" {
		now.err = errNoNetwork
	} else {
		now.URL = "https://" + net.JoinHostPort(host, strconv.Itoa((*open).port))
	}
	if blocked := s.blocked.Load(); blocked != nil && time.Since(blocked.at) < blockageLife {
		trouble = errors.Join(trouble, fmt.Errorf("%q has reached the page, but %w; let UDP port %d through this computer's firewall", blocked.device, rtc.ErrBlocked, (*open).port))
	}
	return now, errors.Join(s.hub.Registry.Damage(), trouble)
}

// Check returns the host for links, or what would keep phones out. It opens no port, and writes nothing.
func Check(settings config.Phone) (host string, err error) {
	if settings.Certificate != "" {
		if _, err := readOwn(settings, time.Now()); err != nil {
			return "", err
		}
	}
	host = advertised(settings, ownAddresses(settings.Address))
	if host == "" {
		err = errNoNetwork
	}
	return host, err
}

// ask returns once the newest settings are in force.
func (s *Service) ask(ctx context.Context) listenState {
	answer := make(chan listenState, 1)
	select {
	case s.queries <- answer:
		return <-answer
	case <-ctx.Done():
		return listenState{err: ctx.Err()}
	}
}

// ports are the TCP and the UDP port, with one number, for as long as they are open.
type ports struct {
	address          string
	wantedPort, port int
	failed           atomic.Bool
	stop             func()
}

func (p *ports) close() {
	if p != nil {
		p.stop()
	}
}

func (s *Service) open(ctx context.Context, settings config.Phone) (*ports, error) {
	listener, socket, err := listen(ctx, settings)
	if err != nil {
		return nil, fmt.Errorf("phones cannot connect: %w; choose another phone.port or phone.address", err)
	}
	o := &ports{address: settings.Address, wantedPort: settings.Port, port: int(endOf(listener.Addr()).Port())}
	// Devices are told why they are cut off, before their requests end.
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	var served sync.WaitGroup
	stopHub := s.hub.Open(socket)
	guarded := tls.NewListener(httpserver.Limit(listener, (&connectionFilter{nearOnly: settings.Address == config.Auto}).enter), &tls.Config{
		MinVersion: tls.VersionTLS12, GetCertificate: s.certificates.current,
	})
	served.Go(func() {
		// Each browser that meets the certificate for the first time breaks a handshake off, which is not worth a line in the log.
		if httpserver.Serve(serving, guarded, s.handler(), slog.DiscardHandler) != nil {
			o.failed.Store(true)
		}
	})
	s.log.Info(fmt.Sprintf("paired devices can connect on port %d", o.port))
	o.stop = func() {
		stopHub()
		stopServing()
		served.Wait()
	}
	return o, nil
}
