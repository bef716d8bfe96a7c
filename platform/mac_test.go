package platform

import (
	"bytes"
	"encoding/xml"
	"net"
	"net/netip"
	"os"
	"slices"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestLaunchAgentKeepsWordsAsTheyAre(t *testing.T) {
	words := []string{"/Applications/Virtual Cam.app/virtualcam", "--config", "</string><key>&amp; 100%s\n\"é'"}
	var list struct {
		Words []string `xml:"dict>array>string"`
		Texts []string `xml:"dict>string"`
	}
	if err := xml.Unmarshal(launchAgent(words), &list); err != nil || !slices.Equal(list.Words, words) || list.Texts[0] != bundleID {
		t.Errorf("%q, %v", list, err)
	}
	if info := Must(os.ReadFile(Checkout("packaging/macos/Info.plist"))); !bytes.Contains(info, []byte(">"+bundleID+"<")) {
		t.Error("the bundle has another id")
	}
}

func TestLsofKnowsOurConnections(t *testing.T) {
	lsof := Program(t, "lsof")
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer listener.Close()
	client := Must(new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String()))
	from, to := netip.MustParseAddrPort(client.LocalAddr().String()), netip.MustParseAddrPort(listener.Addr().String())
	defer Must(listener.Accept()).Close()
	if !lsofHas(lsof, from, to) {
		t.Error("our own is not found")
	}
	client.Close()
	if lsofHas(lsof, from, to) {
		t.Error("the server's end, which is ours whoever connects, has passed for the client's")
	}
}
