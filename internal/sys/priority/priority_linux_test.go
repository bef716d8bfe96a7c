package priority

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// serve stands in for a service on a bus, and notes each request.
func serve(t *testing.T, variable string, s service, highest int32, longestRun int64, refusal *dbus.Error, requests *Log) {
	_, address := StartBus(t)
	t.Setenv(variable, address)
	bus := Must(dbus.Connect(address, dbus.WithContext(t.Context())))
	note := func(process, thread uint64, priority uint32) *dbus.Error {
		var limit unix.Rlimit
		_ = unix.Getrlimit(unix.RLIMIT_RTTIME, &limit)
		fmt.Fprintf(requests, "%s: process %d, thread %d, priority %d, limit %d\n", s.name, process, thread, priority, limit.Max)
		return refusal
	}
	_ = bus.ExportMethodTable(map[string]any{
		"MakeThreadRealtime":        func(thread uint64, priority uint32) *dbus.Error { return note(0, thread, priority) },
		"MakeThreadRealtimeWithPID": note,
	}, s.path, s.iface)
	_ = bus.ExportMethodTable(map[string]any{"Get": func(_, name string) (dbus.Variant, *dbus.Error) {
		return dbus.MakeVariant(map[string]any{"MaxRealtimePriority": highest, "RTTimeUSecMax": longestRun}[name]), nil
	}}, s.path, "org.freedesktop.DBus.Properties")
	Must(bus.RequestName(s.name, 0))
}

// raiseAsAUser raises a thread that has no privileges, and that ends afterwards.
func raiseAsAUser(t *testing.T) (thread int, err error) {
	var limit unix.Rlimit
	_ = unix.Getrlimit(unix.RLIMIT_RTPRIO, &limit)
	_ = unix.Setrlimit(unix.RLIMIT_RTPRIO, &unix.Rlimit{Max: limit.Max})
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		var none [2]unix.CapUserData
		_ = unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0])
		thread = unix.Gettid()
		err = Raise(t.Context(), thread)
	}()
	<-done
	return thread, err
}

func TestRealtimeKitIsAskedAndThenThePortal(t *testing.T) {
	const system, session = "DBUS_SYSTEM_BUS_ADDRESS", "DBUS_SESSION_BUS_ADDRESS"
	denied := dbus.NewError("org.freedesktop.DBus.Error.AccessDenied", []any{"denied"})
	kit, portal := realtimeKit.name+": process 0, thread T, priority 3, limit 200000\n", fmt.Sprintf("%s: process %d, thread T, priority 5, limit 200000\n", realtimePortal.name, os.Getpid())
	for name, c := range map[string]struct {
		prepare        func(*testing.T, *Log)
		requests, says string
	}{
		"RealtimeKit grants it": {func(t *testing.T, log *Log) {
			serve(t, system, realtimeKit, 3, 200000, nil, log)
			serve(t, session, realtimePortal, 20, 200000, nil, log)
		}, kit, ""},
		"only the portal does": {func(t *testing.T, log *Log) {
			serve(t, system, realtimeKit, 3, 200000, denied, log)
			serve(t, session, realtimePortal, 20, 200000, nil, log)
		}, kit + portal, ""},
		"the portal has nothing behind it": {func(t *testing.T, log *Log) { serve(t, session, realtimePortal, 0, 0, nil, log) }, "", "not enough"},
		"the limit would kill the process": {func(t *testing.T, log *Log) { serve(t, system, realtimeKit, 20, 1000, nil, log) }, "", "not enough"},
		"there is no bus":                  {func(*testing.T, *Log) {}, "", "no desktop session"},
	} {
		t.Run(name, func(t *testing.T) {
			EnterHome(t, t.TempDir())
			var requests Log
			c.prepare(t, &requests)
			thread, err := raiseAsAUser(t)
			want := strings.ReplaceAll(c.requests, "thread T", fmt.Sprint("thread ", thread))
			if requests.String() != want || (err == nil) != (c.says == "") || !strings.Contains(fmt.Sprint(err), c.says) {
				t.Errorf("it gives %v, after\n%s", err, &requests)
			}
		})
	}
}
