package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"syscall"

	"golang.org/x/net/netutil"
)

const (
	// usualPort spells VCAM on a telephone.
	usualPort = 8226
	// maxConnections keeps others on the machine from using up the daemon's descriptors.
	maxConnections = 128
	// sendBuffer keeps pictures from piling up in the kernel for a browser that has stalled.
	sendBuffer = 128 << 10
)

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
	settings := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return socket.Control(func(fd uintptr) {
			_ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_SNDBUF, sendBuffer)
		})
	}}
	settings.SetMultipathTCP(false) // of no use on loopback, and /proc/net/tcp would not tell whose it is
	listener, err := settings.Listen(ctx, "tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("the dashboard cannot %w", err)
	}
	return netutil.LimitListener(listener, maxConnections), nil
}
