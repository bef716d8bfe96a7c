package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

// usualPort spells VCAM on a telephone.
const usualPort = 8226

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// ParseAddress reads a port, or a loopback address with a port.
func ParseAddress(text string) (netip.AddrPort, error) {
	if !strings.Contains(text, ":") {
		text = ":" + text
	}
	if host, port, _ := strings.Cut(text, ":"); host == "" || strings.EqualFold(host, "localhost") {
		text = loopback.String() + ":" + port
	}
	address, err := netip.ParseAddrPort(text)
	if err != nil {
		return address, errors.New("it takes a port, an address such as 127.0.0.1:8226, or off")
	} else if !address.Addr().IsLoopback() || address.Addr().Zone() != "" {
		return address, errors.New("the dashboard listens only on loopback, such as 127.0.0.1:8226")
	}
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port()), nil
}

// Listen opens the web side at an address. For the zero one, it takes the usual port or else any.
func Listen(ctx context.Context, address netip.AddrPort) (net.Listener, error) {
	if !address.IsValid() {
		if listener, err := Listen(ctx, netip.AddrPortFrom(loopback, usualPort)); err == nil {
			return listener, nil
		}
		address = netip.AddrPortFrom(loopback, 0)
	}
	listener, err := httpserver.Listen(ctx, "tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("the dashboard cannot %w", err)
	}
	return listener, nil
}
