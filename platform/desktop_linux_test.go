package platform

import (
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAnyPathSurvivesADesktopEntry(t *testing.T) {
	got := execLine([]string{"/opt/my cam/vc", "--config", "/a\"b`c$d\\e\nf", "/50%"})
	if want := `"/opt/my cam/vc" --config "/a\\"b\\` + "`" + `c\\$d\\\\e\nf" "/50%%"`; got != want {
		t.Error(got)
	}
	if got := execLine([]string{"/50%/vc"}); got != `sh -c "exec \\"\\$0\\" \\"\\$@\\"" "/50%%/vc"` {
		t.Error(got)
	}
}

func TestAnEntryThatTheDesktopSwitchedOffIsOff(t *testing.T) {
	EnterHome(t, t.TempDir())
	for _, line := range []string{"Hidden=true", "X-GNOME-Autostart-enabled=false"} {
		if err := SetAutostart(true); err != nil || !Autostart() {
			t.Fatal(err)
		}
		WriteFile(t, autostartFile(), string(Must(os.ReadFile(autostartFile())))+line+"\n")
		if Autostart() {
			t.Error(line)
		}
	}
}

func TestTheSocketWorksInAFolderWithALongPath(t *testing.T) {
	dir := t.TempDir() + "/" + strings.Repeat("long", 40)
	stale := WriteFile(t, dir+"/virtualcam/"+socketName, "")
	EnterHome(t, dir)
	listener := Must(ListenControl(t.Context()))
	Must(DialControl(t.Context())).Close()
	listener.Close()
	if _, err := os.Lstat(stale); err == nil {
		t.Error("the socket is left behind")
	}
}

func TestOwnConnection(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
		if err != nil {
			t.Log("not tried:", err)
			continue
		}
		client := Must(new(net.Dialer).DialContext(t.Context(), "tcp", listener.Addr().String()))
		from, to := netip.MustParseAddrPort(client.LocalAddr().String()), netip.MustParseAddrPort(listener.Addr().String())
		open := OwnConnection(from, to)
		// The kernel gives a closed socket to root.
		client.Close()
		if !open || OwnConnection(from, to) {
			t.Errorf("%s: %v while open", address, open)
		}
		listener.Close()
	}
}
