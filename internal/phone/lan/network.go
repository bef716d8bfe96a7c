package lan

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

// The most connections from one address, and from all.
const mostEach, mostInAll = 32, 256

func endOf(address net.Addr) netip.AddrPort {
	end, _ := netip.ParseAddrPort(address.String())
	return netip.AddrPortFrom(end.Addr().Unmap().WithZone(""), end.Port())
}

// listen opens TCP and UDP with one number.
func listen(ctx context.Context, settings config.Phone) (net.Listener, *net.UDPConn, error) {
	host, family := settings.Address, ""
	if host == config.Auto {
		host, family = "", "4"
	}
	for tries := 1; ; tries++ {
		listener, err := httpserver.Listen(ctx, "tcp"+family, net.JoinHostPort(host, strconv.Itoa(settings.Port)))
		if err != nil {
			return nil, nil, err
		}
		socket, err := net.ListenUDP("udp"+family, net.UDPAddrFromAddrPort(endOf(listener.Addr())))
		if err == nil {
			return listener, socket, nil
		}
		_ = listener.Close()
		if settings.Port != 0 || tries == 5 {
			return nil, nil, err
		}
	}
}

// A link is an address of this computer, with its network.
type link struct {
	netip.Prefix
	name  string
	flags net.Flags
}

func links() (all []link) {
	interfaces, _ := net.Interfaces()
	for _, i := range interfaces {
		addresses, _ := i.Addrs()
		for _, a := range addresses {
			if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr().Is4() && i.Flags&net.FlagRunning != 0 {
				all = append(all, link{prefix, i.Name, i.Flags})
			}
		}
	}
	return all
}

// virtualInterface matches the interfaces of containers, virtual machines, tunnels and mobile networks.
var virtualInterface = regexp.MustCompile(`^(docker|br-|veth|virbr|vmnet|vboxnet|lxc|lxd|incus|podman|cni|waydroid|bridge\d|tun|tap|utun|wg|wwan|zt|tailscale)`)

// likeliestFirst puts first the address at which a phone on the same Wi-Fi finds this computer.
func likeliestFirst(all []link) (addresses []netip.Addr) {
	doubt := func(l link) int {
		return slices.Index([]bool{
			l.Addr().IsLoopback(), l.Addr().IsLinkLocalUnicast(), l.flags&net.FlagPointToPoint != 0 || virtualInterface.MatchString(l.name),
			!l.Addr().IsPrivate(), !strings.HasPrefix(l.name, "wl"), true,
		}, true)
	}
	for _, l := range slices.SortedStableFunc(slices.Values(all), func(a, b link) int { return doubt(b) - doubt(a) }) {
		addresses = append(addresses, l.Addr())
	}
	return addresses
}

// ownAddresses returns those that a setting listens on.
func ownAddresses(setting string) []netip.Addr {
	if address, err := netip.ParseAddr(setting); err == nil {
		return []netip.Addr{address}
	}
	return likeliestFirst(links())
}

// advertised returns the host for links, or "".
func advertised(settings config.Phone, addresses []netip.Addr) string {
	if len(addresses) == 0 || settings.Address == config.Auto && addresses[0].IsLoopback() {
		return settings.Host
	}
	return cmp.Or(settings.Host, addresses[0].String())
}

// shared is the range of carriers' own networks, which private meshes use too.
var shared = netip.MustParsePrefix("100.64.0.0/10")

// near reports whether an address is on a local network.
func near(address netip.Addr, own func() []link) bool {
	return address.IsPrivate() || address.IsLoopback() || address.IsLinkLocalUnicast() || shared.Contains(address) ||
		slices.ContainsFunc(own(), func(l link) bool { return l.Contains(address) })
}

// A connectionFilter hangs up, before any handshake, on whoever is far away or holds too many connections.
type connectionFilter struct {
	nearOnly bool

	mu     sync.Mutex
	inside map[netip.Addr]int
	total  int
}

func (f *connectionFilter) enter(connection net.Conn) (leave func()) {
	if from := endOf(connection.RemoteAddr()).Addr(); (!f.nearOnly || near(from, links)) && f.count(from, 1) {
		return func() { f.count(from, -1) }
	}
	return nil
}

func (f *connectionFilter) count(from netip.Addr, more int) (room bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.inside[from]+more > mostEach || f.total+more > mostInAll {
		return false
	} else if f.inside == nil {
		f.inside = map[netip.Addr]int{}
	}
	f.total += more
	f.inside[from] += more
	if f.inside[from] == 0 {
		delete(f.inside, from)
	}
	return true
}
