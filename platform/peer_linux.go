package platform

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// OwnConnection reports whether a TCP connection over loopback was made by this user.
func OwnConnection(from, to netip.AddrPort) bool {
	const established = "01"
	// A client of IPv4 may use a socket of IPv6. The kernel may skip a row while sockets come and go.
	for _, table := range []string{"tcp", "tcp6", "tcp", "tcp6"} {
		rows, _ := os.ReadFile("/proc/net/" + table)
		local, remote := procAddress(from, table == "tcp6"), procAddress(to, table == "tcp6")
		for row := range strings.Lines(string(rows)) {
			if f := strings.Fields(row); len(f) > 7 && f[1] == local && f[2] == remote && f[3] == established {
				return f[7] == strconv.Itoa(os.Geteuid())
			}
		}
	}
	return false
}

// procAddress writes an address as /proc/net/tcp does: each four bytes as a number of this processor's.
func procAddress(a netip.AddrPort, six bool) string {
	raw := a.Addr().Unmap().AsSlice()
	if six {
		raw = new(a.Addr().As16())[:]
	}
	var text strings.Builder
	for ; len(raw) > 0; raw = raw[4:] {
		fmt.Fprintf(&text, "%08X", binary.NativeEndian.Uint32(raw))
	}
	return fmt.Sprintf("%s:%04X", &text, a.Port())
}
