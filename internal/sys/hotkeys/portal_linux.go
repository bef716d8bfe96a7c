package hotkeys

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
)

const (
	globalShortcuts = "org.freedesktop.portal.GlobalShortcuts"
	// portalTimeout is how long the portal may take to start.
	portalTimeout = 10 * time.Second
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
	holds
	bindings []Binding
	session  dbus.ObjectPath
}

// errAskAgain means that the keys are bound, and that only a new session will tell truly which the desktop has given.
var errAskAgain = errors.New("the hot keys need a new session")

func listenThroughPortal(ctx context.Context, bindings []Binding, l Listener) error {
	err := listenInSession(ctx, bindings, l, false)
	if errors.Is(err, errAskAgain) {
		return listenInSession(ctx, bindings, l, true)
	}
	return err
}

func listenInSession(ctx context.Context, bindings []Binding, l Listener, alreadyBound bool) error {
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
	p := &portalListener{holds: holds{l, onDesktop("GNOME"), map[string]hold{}}, bindings: bindings}
	if err := p.bind(ctx, bus, alreadyBound); err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-p.releaseOverdue(time.Now()):
		case signal, connected := <-signals:
			if !connected || portal.HasGone(signal) || signal.Path == p.session && signal.Name == "org.freedesktop.portal.Session.Closed" {
				return errors.New("the desktop has taken the hot keys back")
			}
			p.handle(signal)
		}
	}
}

// bind may show a dialog of the desktop's, and waits for the user's answer.
func (p *portalListener) bind(ctx context.Context, bus *dbus.Conn, alreadyBound bool) error {
	created, err := portal.Ask(ctx, bus, "GlobalShortcuts.CreateSession", portal.Values{"session_handle_token": portal.Token()})
	if err != nil {
		return err
	}
	p.session = dbus.ObjectPath(fmt.Sprint(created["session_handle"].Value()))
	restores := restoresByItself(ctx, bus)
	if restores || alreadyBound {
		known, err := p.list(ctx, bus)
		if alreadyBound || err == nil && slices.Equal(sortedIDs(known), sortedIDs(p.wanted())) {
			p.grant(known)
			return err
		}
	}
	var bound []shortcut
	results, err := portal.Ask(ctx, bus, "GlobalShortcuts.BindShortcuts", portal.Values{}, p.session, p.wanted(), "")
	switch _, listed := results["shortcuts"]; {
	case restores && err == nil: // Its answer repeats what was asked for, also where the keys are taken.
		err = errAskAgain
	case listed: // GNOME 48 reports a failure along with the shortcuts that it has bound.
		bound, err = shortcutsIn(results)
	case errors.Is(err, portal.ErrCancelled), errors.Is(err, portal.ErrFailed): // GNOME's Cancel button gives the second.
		err = ErrDeclined
	case err == nil: // KDE lists none after its dialog.
		bound, err = p.list(ctx, bus)
	}
	if err == nil {
		p.grant(bound)
	}
	return err
}

// restoresByItself reports whether a new session has the app's earlier shortcuts at work already. That is so with
// version 1 of Plasma's portal, which up to 6.3 also opens the system settings each time that it is asked to bind.
func restoresByItself(ctx context.Context, bus *dbus.Conn) bool {
	if !onDesktop("KDE") {
		return false
	}
	var version uint32
	backend := bus.Object("org.freedesktop.impl.portal.desktop.kde", portal.Path)
	err := backend.CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", dbus.FlagNoAutoStart, "org.freedesktop.impl.portal.GlobalShortcuts", "version").Store(&version)
	return err == nil && version == 1
}

func onDesktop(name string) bool { return strings.Contains(os.Getenv("XDG_CURRENT_DESKTOP"), name) }

func (p *portalListener) wanted() (all []shortcut) {
	for _, b := range p.bindings {
		all = append(all, shortcut{shortcutID(b), portal.Values{"description": dbus.MakeVariant(b.Label), "preferred_trigger": dbus.MakeVariant(b.Chord.Trigger())}})
	}
	return all
}

func (p *portalListener) list(ctx context.Context, bus *dbus.Conn) ([]shortcut, error) {
	results, err := portal.Ask(ctx, bus, "GlobalShortcuts.ListShortcuts", portal.Values{}, p.session)
	if err != nil {
		return nil, err
	}
	return shortcutsIn(results)
}

func shortcutsIn(results portal.Values) (all []shortcut, err error) {
	if list, found := results["shortcuts"]; found && list.Store(&all) != nil {
		return nil, errors.New("the desktop's list of hot keys cannot be read")
	}
	return all, nil
}

func sortedIDs(all []shortcut) (ids []string) {
	for _, s := range all {
		ids = append(ids, s.ID)
	}
	slices.Sort(ids)
	return ids
}

// tidyTrigger writes the desktop's description of some keys as a chord, if it can. GNOME's is like "Press <Control><Alt>m".
func tidyTrigger(description string) string {
	description = strings.TrimSpace(description)
	lastWord := description[strings.LastIndexByte(description, ' ')+1:]
	for _, text := range []string{description, strings.NewReplacer("<", "", ">", "+").Replace(lastWord)} {
		if c, err := chord.Parse(text); err == nil {
			return c.String()
		}
	}
	return description
}

func (p *portalListener) grant(bound []shortcut) {
	triggers := map[string]string{}
	for _, s := range bound {
		triggers[s.ID], _ = s.Details["trigger_description"].Value().(string)
	}
	grants := map[string]Grant{}
	for _, b := range p.bindings {
		grant := Grant{Keys: tidyTrigger(triggers[shortcutID(b)])}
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
		switch signal.Name {
		case globalShortcuts + ".Activated":
			p.press(b, time.Now())
		case globalShortcuts + ".Deactivated":
			p.release(b.Action)
		}
	}
}
