package platform

import (
	"context"
	"fmt"
	"syscall"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

// Tethered returns the attributes of a child that ends when this process does, even by SIGKILL.
// It leads a process group of its own, which Ctrl-C at the terminal does not reach.
func Tethered() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// leaveService moves a child into a unit of its own, since systemd kills what is left of a service that has ended.
// Where there is no systemd to ask, there is none to kill the child either.
func leaveService(ctx context.Context, pid int) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	bus, err := portal.Connect(dbus.WithContext(ctx))
	if err != nil {
		return
	}
	defer bus.Close()
	type property struct {
		Name  string
		Value dbus.Variant
	}
	type unit struct {
		Name       string
		Properties []property
	}
	properties := []property{
		{"Description", dbus.MakeVariant(CameraName + " keeps a call's device in place")},
		{"PIDs", dbus.MakeVariant([]uint32{uint32(pid)})},
		{"CollectMode", dbus.MakeVariant("inactive-or-failed")},
		{"TimeoutStopUSec", dbus.MakeVariant(uint64((5 * time.Second).Microseconds()))},
	}
	bus.Object("org.freedesktop.systemd1", "/org/freedesktop/systemd1").CallWithContext(ctx, "org.freedesktop.systemd1.Manager.StartTransientUnit",
		dbus.FlagNoAutoStart, fmt.Sprintf("%s-%d.scope", appName, pid), "fail", properties, []unit{})
}
