// Package portal asks the user things through xdg-desktop-portal, on the session bus.
package portal

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"

	"github.com/godbus/dbus/v5"
)

// Where the portal is.
const (
	Name = "org.freedesktop.portal.Desktop"
	Path = "/org/freedesktop/portal/desktop"
)

const request = "org.freedesktop.portal.Request"

// ErrCancelled means that the user has said no.
var ErrCancelled = errors.New("it was cancelled")

// ErrFailed means that the portal has answered with neither a success nor a cancellation. Ask then returns its results too.
var ErrFailed = errors.New("the desktop's portal has failed")

// Values are a call's options, or its results.
type Values = map[string]dbus.Variant

// OnWayland reports whether this is a Wayland session, in which only the portal gives out the screen and the keyboard.
func OnWayland() bool {
	return os.Getenv("WAYLAND_DISPLAY") != "" || os.Getenv("XDG_SESSION_TYPE") == "wayland"
}

// Connect connects to the session bus. It starts none of its own, as the library would where there is none.
func Connect(options ...dbus.ConnOption) (*dbus.Conn, error) {
	bus, err := dbus.SessionBusPrivateNoAutoStartup(options...)
	if err != nil {
		return nil, errors.New("there is no desktop session")
	}
	if err = bus.Auth(nil); err == nil {
		err = bus.Hello()
	}
	if err != nil {
		return nil, errors.Join(err, bus.Close())
	}
	return bus, nil
}

// Token returns a new name for a request or a session.
func Token() dbus.Variant { return dbus.MakeVariant("virtualcam_" + rand.Text()) }

// Ask calls a method, with its options after the arguments, and waits for the response. If the context
// ends first, the dialog is closed.
func Ask(ctx context.Context, bus *dbus.Conn, method string, options Values, arguments ...any) (Values, error) {
	// The response may come before the reply that says where it will come from, or never, if the portal dies.
	signals := make(chan *dbus.Signal, 16)
	bus.Signal(signals)
	defer bus.RemoveSignal(signals)
	for _, match := range [][]dbus.MatchOption{
		{dbus.WithMatchSender(Name), dbus.WithMatchInterface(request), dbus.WithMatchMember("Response")},
		{dbus.WithMatchSender("org.freedesktop.DBus"), dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, Name)},
	} {
		if err := bus.AddMatchSignalContext(ctx, match...); err != nil {
			return nil, err
		}
		defer func() { _ = bus.RemoveMatchSignal(match...) }()
	}
	options["handle_token"] = Token()
	var handle dbus.ObjectPath
	if err := bus.Object(Name, Path).CallWithContext(ctx, "org.freedesktop.portal."+method, 0, append(arguments, options)...).Store(&handle); err != nil {
		return nil, fmt.Errorf("the desktop's portal does not answer %s; install xdg-desktop-portal with your desktop's backend: %w", method, err)
	}
	for {
		select {
		case <-ctx.Done():
			bus.Object(Name, handle).Go(request+".Close", dbus.FlagNoReplyExpected, nil)
			return nil, ctx.Err()
		case signal, connected := <-signals:
			if !connected || HasGone(signal) {
				return nil, errors.New("the desktop's portal has gone")
			} else if signal.Path == handle && signal.Name == request+".Response" {
				return response(signal, method)
			}
		}
	}
}

// HasGone reports whether a signal says that the portal has left the bus.
func HasGone(signal *dbus.Signal) bool {
	return signal.Name == "org.freedesktop.DBus.NameOwnerChanged" && len(signal.Body) == 3 && signal.Body[0] == Name && signal.Body[2] == ""
}

func response(signal *dbus.Signal, method string) (results Values, err error) {
	const success, cancelled = 0, 1
	var code uint32
	switch err := dbus.Store(signal.Body, &code, &results); {
	case err == nil && code == success:
		return results, nil
	case code == cancelled:
		return nil, ErrCancelled
	}
	return results, fmt.Errorf("%w at %s", ErrFailed, method)
}

// PickFile shows the desktop's dialog for opening a file, and returns its path.
func PickFile(ctx context.Context, title string) (string, error) {
	bus, err := Connect()
	if err != nil {
		return "", err
	}
	defer bus.Close()
	results, err := Ask(ctx, bus, "FileChooser.OpenFile", Values{}, "", title)
	if err != nil {
		return "", err
	}
	if uris, _ := results["uris"].Value().([]string); len(uris) > 0 {
		if u, err := url.Parse(uris[0]); err == nil && u.Scheme == "file" {
			return u.Path, nil
		}
	}
	return "", errors.New("that is not a file on this computer")
}
