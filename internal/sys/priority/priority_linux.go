package priority

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

const (
	// wanted is above all ordinary work, and no higher than the threads of PulseAudio and PipeWire.
	wanted = 5
	// shortestRun is the time for which a real-time thread may always run without a pause.
	shortestRun = 150 * time.Millisecond
	// answerTimeout includes the time that a service may need to start.
	answerTimeout = 5 * time.Second
)

// A service hands out real-time priority to an ordinary user's threads.
type service struct {
	connect         func(...dbus.ConnOption) (*dbus.Conn, error)
	name, iface     string
	path            dbus.ObjectPath
	method          string
	takesProcessToo bool
}

var (
	realtimeKit = service{
		connect: dbus.ConnectSystemBus, name: "org.freedesktop.RealtimeKit1", path: "/org/freedesktop/RealtimeKit1",
		iface: "org.freedesktop.RealtimeKit1", method: "MakeThreadRealtime",
	}
	// The portal passes a request on to RealtimeKit from inside a sandbox, where threads have other numbers.
	realtimePortal = service{
		connect: portal.Connect, name: portal.Name, path: portal.Path,
		iface: "org.freedesktop.portal.Realtime", method: "MakeThreadRealtimeWithPID", takesProcessToo: true,
	}
)

// Raise asks for real-time priority for a thread of this process: of the kernel, then of RealtimeKit, then of the portal. If all
// refuse, it returns their reasons.
//
// The thread must not run Go code, and must pause at least every 150 ms, or else the kernel may kill the process.
func Raise(ctx context.Context, thread int) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_RTTIME, &limit); err != nil || limit.Max < uint64(shortestRun.Microseconds()) {
		return errors.Join(errors.New("RLIMIT_RTTIME is too low"), err)
	}
	kernelErr := unix.SchedSetAttr(thread, &unix.SchedAttr{Policy: unix.SCHED_RR, Priority: wanted, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0)
	if kernelErr == nil {
		return nil
	}
	refusals := []error{fmt.Errorf("the kernel: %w", kernelErr)}
	for _, s := range []service{realtimeKit, realtimePortal} {
		err := s.ask(ctx, thread)
		if err == nil {
			return nil
		}
		refusals = append(refusals, fmt.Errorf("%s: %w", s.iface, err))
	}
	return errors.Join(refusals...)
}

func (s service) ask(ctx context.Context, thread int) error {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	bus, err := s.connect(dbus.WithContext(ctx))
	if err != nil {
		return err
	}
	defer bus.Close()
	object := bus.Object(s.name, s.path)
	var highest int32
	var longestRun int64 // microseconds
	for property, value := range map[string]any{"MaxRealtimePriority": &highest, "RTTimeUSecMax": &longestRun} {
		if err := object.CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", 0, s.iface, property).Store(value); err != nil {
			return err
		}
	}
	// A portal without RealtimeKit behind it says 0. That limit would kill the process at its first real-time work.
	if highest < 1 || longestRun < shortestRun.Microseconds() {
		return fmt.Errorf("it offers the priority %d for %d µs at a time, which is not enough", highest, longestRun)
	} else if err := limitRuns(uint64(longestRun)); err != nil {
		return err
	}
	arguments := []any{uint64(thread), uint32(min(highest, wanted))}
	if s.takesProcessToo {
		arguments = append([]any{uint64(os.Getpid())}, arguments...)
	}
	return object.CallWithContext(ctx, s.iface+"."+s.method, 0, arguments...).Err
}

// limitRuns lowers how long a real-time thread of this process may run without a pause. RealtimeKit insists on that.
func limitRuns(microseconds uint64) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_RTTIME, &limit); err != nil {
		return err
	}
	limit = unix.Rlimit{Cur: min(limit.Cur, microseconds), Max: min(limit.Max, microseconds)}
	return unix.Setrlimit(unix.RLIMIT_RTTIME, &limit)
}
