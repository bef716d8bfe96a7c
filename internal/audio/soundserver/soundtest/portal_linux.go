package soundtest

import (
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/portal"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

const dialogName = "org.freedesktop.impl.portal.desktop.test"

// dialog stands in for the desktop's question whether an app may use the camera.
type dialog struct{}

// AccessDialog always says yes.
func (dialog) AccessDialog(dbus.ObjectPath, string, string, string, string, string, portal.Values) (uint32, portal.Values, *dbus.Error) {
	return 0, portal.Values{}, nil
}

// StartDesktop is Start for PipeWire, with a session bus and the real xdg-desktop-portal, through which browsers take cameras.
func StartDesktop(tb testing.TB, home string, user *syscall.Credential) *Server {
	s := newServer(tb, PipeWire, home, user)
	address := "unix:path=" + home + "/bus"
	s.desktop = []string{"DBUS_SESSION_BUS_ADDRESS=" + address, "XDG_DESKTOP_PORTAL_DIR=" + home + "/portals", "XDG_CURRENT_DESKTOP=test"}
	testrig.WriteFile(tb, home+"/portals/test.portal", "[portal]\nDBusName="+dialogName+"\nInterfaces=org.freedesktop.impl.portal.Access;\nUseIn=test\n")
	testrig.Spawn(tb, s.Command("dbus-daemon", "--nofork", "--config-file", testrig.WriteFile(tb, home+"/bus.conf", `<busconfig><listen>`+address+
		`</listen><policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`)))
	var bus *dbus.Conn
	testrig.Eventually(tb, "the bus answers", func() (connected bool) {
		bus, _ = dbus.Connect(address)
		return bus != nil
	})
	tb.Cleanup(func() { _ = bus.Close() })
	if err := bus.Export(dialog{}, portal.Path, "org.freedesktop.impl.portal.Access"); err != nil {
		tb.Fatal(err)
	}
	testrig.Must(bus.RequestName(dialogName, 0))
	serve := func(program, name string) {
		paths := slices.Concat(testrig.Must(filepath.Glob("/usr/libexec/"+program)), testrig.Must(filepath.Glob("/usr/lib/"+program)))
		if paths == nil {
			testrig.Lacking(tb, "xdg-desktop-portal")
		}
		testrig.Spawn(tb, s.Command(paths[0]))
		testrig.Eventually(tb, program+" is on the bus", func() (owned bool) {
			return bus.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, name).Store(&owned) == nil && owned
		})
	}
	serve("xdg-permission-store", "org.freedesktop.impl.portal.PermissionStore")
	s.start()
	serve("xdg-desktop-portal", portal.Name)
	return s
}
