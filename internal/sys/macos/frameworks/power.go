package frameworks

import (
	"errors"
	"sync/atomic"

	"github.com/ebitengine/purego"
)

// IOKit's messages about the system's power.
const (
	canSleep     = 0xe0000270
	willSleep    = 0xe0000280
	hasPoweredOn = 0xe0000300
)

var (
	ioTimeRemaining    func() float64
	ioRegisterForPower func(context uintptr, port *uintptr, callback uintptr, notifier *uint32) uint32
	ioSetDispatchQueue func(port, queue uintptr)
	ioAllowPowerChange func(connection uint32, notification uintptr) int32

	loadPower = binding(map[string]symbols{
		"IOKit": {
			"IOPSGetTimeRemainingEstimate": &ioTimeRemaining, "IORegisterForSystemPower": &ioRegisterForPower,
			"IONotificationPortSetDispatchQueue": &ioSetDispatchQueue, "IOAllowPowerChange": &ioAllowPowerChange,
		},
	})
)

// OnBattery reports whether the Mac runs on a limited supply.
func OnBattery() bool {
	const unlimited = -2
	return loadPower() == nil && ioTimeRemaining() != unlimited
}

// WatchSleep has sleeping called before the Mac sleeps, which waits for it, and woken afterwards.
// That lasts for the life of the process.
func WatchSleep(sleeping, woken func()) error {
	if err := errors.Join(loadFoundation(), loadPower()); err != nil {
		return err
	}
	var connection atomic.Uint32
	var port uintptr
	connection.Store(ioRegisterForPower(0, &port, purego.NewCallback(func(_ uintptr, _, message uint32, notification uintptr) {
		switch message {
		case willSleep:
			sleeping()
			fallthrough
		case canSleep: // with no answer, sleep waits for 30 seconds
			ioAllowPowerChange(connection.Load(), notification)
		case hasPoweredOn:
			woken()
		}
	}), new(uint32)))
	if connection.Load() == 0 {
		return errors.New("IORegisterForSystemPower has failed")
	}
	ioSetDispatchQueue(port, dispatchQueue("sleep", 0))
	return nil
}
