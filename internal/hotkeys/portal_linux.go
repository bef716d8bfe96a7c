package hotkeys

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

const (
	globalShortcuts = "org.freedesktop.portal.GlobalShortcuts"
	// portalTimeout is how long the portal may take to start.
	portalTimeout = 10 * time.Second
	// repeatWindow is longer than a keyboard waits before it repeats. Some desktops pass repeats on, and some lose a
	// release, so a press counts as a repeat only this soon after the last.
	repeatWindow = 700 * time.Millisecond
)

// A shortcut is a binding as the portal has it.
type shortcut struct {
	ID      string
	Details portal.Values
}

// shortcutID has the keys in it, because desktops remember the keys of each id and pass over any that are asked for later.
func shortcutID(b Binding) string { return b.Action + ":" + b.Chord.String() }

func hasPortal(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, portalTimeout)
	defer cancel()
	bus, err := portal.Connect(dbus.WithContext(ctx))
	if err != nil {
		return false
	}
	return bus.Object(portal.Name, portal.Path).CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", 0, globalShortcuts, "version").Err == nil
}

type portalListener struct {
	Listener
	bindings []Binding
	session  dbus.ObjectPath
	held     map[string]time.Time // when each action was last activated
}

func listenThroughPortal(ctx context.Context, bindings []Binding, l Listener) error {
	// The session ends with the connection. The library's usual handler may let a release overtake its press.
	bus, err := portal.Connect(dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err != nil {
		return err
	}
	defer bus.Close()
	if err := portal.Register(ctx, bus); err != nil {
		return err
	}
	signals := make(chan *dbus.Signal, 16)
	bus.Signal(signals)
	if err := errors.Join(
		bus.AddMatchSignalContext(ctx, dbus.WithMatchSender(portal.Name), dbus.WithMatchInterface(globalShortcuts)),
		bus.AddMatchSignalContext(ctx, dbus.WithMatchSender(portal.Name), dbus.WithMatchInterface("org.freedesktop.portal.Session")),
		bus.AddMatchSignalContext(ctx, dbus.WithMatchSender("org.freedesktop.DBus"), dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, portal.Name)),
	); err != nil {
		return err
	}
	p := &portalListener{Listener: l, bindings: bindings, held: map[string]time.Time{}}
	if err := p.bind(ctx, bus); errors.Is(err, portal.ErrCancelled) {
		return ErrDeclined
	} else if err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case signal, connected := <-signals:
			if !connected || portal.HasGone(signal) || signal.Path == p.session && signal.Name == "org.freedesktop.portal.Session.Closed" {
				return errors.New("the desktop has taken the hot keys back")
			}
			p.handle(signal)
		}
	}
}

// bind may show a dialog of the desktop's, and waits for the user's answer.
func (p *portalListener) bind(ctx context.Context, bus *dbus.Conn) error {
	created, err := portal.Ask(ctx, bus, "GlobalShortcuts.CreateSession", portal.Values{"session_handle_token": portal.Token()})
	if err != nil {
		return err
	}
	p.session = dbus.ObjectPath(fmt.Sprint(created["session_handle"].Value()))
	var wanted []shortcut
	for _, b := range p.bindings {
		wanted = append(wanted, shortcut{shortcutID(b), portal.Values{"description": dbus.MakeVariant(b.Label), "preferred_trigger": dbus.MakeVariant(b.Chord.Trigger())}})
	}
	results, err := portal.Ask(ctx, bus, "GlobalShortcuts.BindShortcuts", portal.Values{}, p.session, wanted, "")
	if err != nil {
		return err
	} else if _, listed := results["shortcuts"]; !listed { // KDE lists none after its dialog.
		if results, err = portal.Ask(ctx, bus, "GlobalShortcuts.ListShortcuts", portal.Values{}, p.session); err != nil {
			return err
		}
	}
	var bound []shortcut
	if list, listed := results["shortcuts"]; listed {
		err = list.Store(&bound)
	}
	p.grant(bound)
	return err
}

func (p *portalListener) grant(bound []shortcut) {
	triggers := map[string]string{}
	for _, s := range bound {
		triggers[s.ID], _ = s.Details["trigger_description"].Value().(string)
	}
	grants := map[string]Grant{}
	for _, b := range p.bindings {
		grant := Grant{Keys: strings.TrimSpace(triggers[shortcutID(b)])}
		if grant.Keys == "" {
			grant.Problem = "the desktop has given this action no keys; choose other keys, or set them in the desktop's keyboard settings"
		}
		grants[b.Action] = grant
	}
	p.Granted(grants)
}

func (p *portalListener) handle(signal *dbus.Signal) {
	if len(signal.Body) < 2 || signal.Body[0] != p.session {
		return
	}
	var bound []shortcut
	if signal.Name == globalShortcuts+".ShortcutsChanged" && dbus.Store(signal.Body[1:2], &bound) == nil {
		p.grant(bound)
	}
	for _, b := range p.bindings {
		if signal.Body[1] != shortcutID(b) {
			continue
		}
		last, held := p.held[b.Action]
		switch signal.Name {
		case globalShortcuts + ".Activated":
			p.held[b.Action] = time.Now()
			if time.Since(last) > repeatWindow {
				p.Pressed(b.Action)
			}
		case globalShortcuts + ".Deactivated":
			delete(p.held, b.Action)
			if held {
				p.Released(b.Action)
			}
		}
	}
}
