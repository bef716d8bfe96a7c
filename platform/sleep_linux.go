package platform

import (
	"context"
	"time"

	"github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"
)

const (
	logind        = "org.freedesktop.login1"
	logindPath    = "/org/freedesktop/login1"
	logindManager = logind + ".Manager"
	// sleepCheck is the time between attempts to reach logind, and between checks for a sleep that it has not told of.
	sleepCheck = 20 * time.Second
)

// WatchSleep calls sleeping before the machine sleeps or shuts down, and holds that up until the
// call returns, for as long as logind allows: 5 seconds unless it is set otherwise. It calls woken
// afterwards, and after a sleep that came unannounced. It returns when the context ends.
func WatchSleep(ctx context.Context, sleeping, woken func()) {
	l := inhibitor{lock: -1}
	defer l.close()
	l.connect(ctx)
	slept := timeAsleep()
	var announced time.Time // zero while awake
	for ticks := time.Tick(sleepCheck); ; {
		select {
		case <-ctx.Done():
			return
		case signal, connected := <-l.signals:
			switch {
			case !connected:
				l.close()
				continue
			case len(signal.Body) != 1 || signal.Path != logindPath:
				continue
			case signal.Body[0] == true:
				sleeping()
				l.release()
				announced = time.Now()
				continue
			}
		case <-ticks:
			l.connect(ctx)
			// The clock of time.Since stands still in sleep. If it has run on, the end of the sleep was missed.
			if timeAsleep()-slept < time.Second && (announced.IsZero() || time.Since(announced) < sleepCheck) {
				continue
			}
		}
		slept, announced = timeAsleep(), time.Time{}
		woken()
		l.hold(ctx)
	}
}

func timeAsleep() time.Duration {
	var sinceBoot, awake unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &sinceBoot)
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &awake)
	return time.Duration(sinceBoot.Nano() - awake.Nano())
}

// An inhibitor is a connection to logind, and the descriptor whose closing lets it go on.
type inhibitor struct {
	bus     *dbus.Conn
	signals chan *dbus.Signal
	lock    int
}

func (l *inhibitor) connect(ctx context.Context) {
	if l.bus != nil {
		return
	}
	bus, err := dbus.ConnectSystemBus(dbus.WithContext(ctx), dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err != nil {
		return
	}
	l.bus, l.signals = bus, make(chan *dbus.Signal, 4)
	bus.Signal(l.signals)
	for _, member := range []string{"PrepareForSleep", "PrepareForShutdown"} {
		_ = bus.AddMatchSignalContext(ctx, dbus.WithMatchSender(logind), dbus.WithMatchInterface(logindManager), dbus.WithMatchMember(member))
	}
	l.hold(ctx)
}

// hold does without the lock if logind refuses it. The signal comes all the same, with less time to act.
func (l *inhibitor) hold(ctx context.Context) {
	if l.bus == nil || l.lock >= 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	var lock dbus.UnixFD
	call := l.bus.Object(logind, logindPath).CallWithContext(ctx, logindManager+".Inhibit", 0, "sleep:shutdown", CameraName, "Switching the busy light off", "delay")
	if call.Store(&lock) == nil {
		l.lock = int(lock)
		unix.CloseOnExec(l.lock)
	}
}

func (l *inhibitor) release() {
	if l.lock >= 0 {
		_ = unix.Close(l.lock)
		l.lock = -1
	}
}

func (l *inhibitor) close() {
	l.release()
	if l.bus != nil {
		_ = l.bus.Close()
		l.bus, l.signals = nil, nil
	}
}
