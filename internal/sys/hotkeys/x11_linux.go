package hotkeys

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"

	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
)

// Every usual keymap has Alt on Mod1, Num Lock on Mod2 and Super on Mod4.
var x11Modifiers = map[chord.Modifiers]uint16{
	chord.Ctrl: xproto.ModMaskControl, chord.Alt: xproto.ModMask1, chord.Shift: xproto.ModMaskShift, chord.Super: xproto.ModMask4,
}

const chordMask = xproto.ModMaskControl | xproto.ModMask1 | xproto.ModMaskShift | xproto.ModMask4

// A grab is for one exact set of modifiers, so each hot key needs one for each state of Caps Lock and Num Lock.
var lockStates = []uint16{0, xproto.ModMaskLock, xproto.ModMask2, xproto.ModMaskLock | xproto.ModMask2}

type x11Key struct {
	code      xproto.Keycode
	modifiers uint16
}

type x11Listener struct {
	Listener
	conn     *xgb.Conn
	root     xproto.Window
	bindings []Binding
	actions  map[x11Key]string
	held     map[xproto.Keycode]string
}

func listenOnX11(ctx context.Context, bindings []Binding, l Listener) error {
	conn, err := xgb.NewConn()
	if err != nil {
		return fmt.Errorf("the display cannot be opened for the hot keys: %w", err)
	}
	x := &x11Listener{Listener: l, conn: conn, root: xproto.Setup(conn).DefaultScreen(conn).Root, bindings: bindings, held: map[xproto.Keycode]string{}}
	events := make(chan xgb.Event)
	go func() {
		defer close(events)
		for {
			event, refusal := conn.WaitForEvent()
			if event == nil && refusal == nil {
				return
			} else if event != nil {
				events <- event
			}
		}
	}()
	defer func() {
		conn.Close()
		for range events { // This waits for the goroutine above.
		}
	}()
	if err := x.grabAll(); err != nil {
		return err
	}
	return x.follow(ctx, events)
}

func (x *x11Listener) follow(ctx context.Context, events <-chan xgb.Event) error {
	for {
		select {
		case <-ctx.Done():
			// The next listener may ask for the same keys before the server has seen this connection close.
			return xproto.UngrabKeyChecked(x.conn, xproto.GrabAny, x.root, xproto.ModMaskAny).Check()
		case event, connected := <-events:
			if !connected {
				return errors.New("the connection to the display has ended")
			} else if err := x.handle(event); err != nil {
				return err
			}
		}
	}
}

func (x *x11Listener) handle(event xgb.Event) error {
	switch e := event.(type) {
	case xproto.KeyPressEvent:
		if action := x.actions[x11Key{e.Detail, e.State & chordMask}]; action != "" && x.held[e.Detail] == "" {
			x.held[e.Detail] = action
			x.Pressed(action)
		}
	case xproto.KeyReleaseEvent:
		return x.release(e.Detail)
	case xproto.MappingNotifyEvent:
		if e.Request == xproto.MappingKeyboard { // The layout has changed, and with it the keys' places.
			return x.grabAll()
		}
	}
	return nil
}

// release asks the server whether the key is really up, since auto-repeat sends releases for a key that is held.
func (x *x11Listener) release(code xproto.Keycode) error {
	action := x.held[code]
	if action == "" {
		return nil
	}
	keymap, err := xproto.QueryKeymap(x.conn).Reply()
	if err == nil && keymap.Keys[code/8]&(1<<(code%8)) == 0 {
		delete(x.held, code)
		x.Released(action)
	}
	return err
}

// grabAll never lets go of a key that stays in its place. The server announces a new layout whenever another keyboard is used,
// which may be in the middle of a hot key.
func (x *x11Listener) grabAll() error {
	setup := xproto.Setup(x.conn)
	mapping, err := xproto.GetKeyboardMapping(x.conn, setup.MinKeycode, byte(setup.MaxKeycode-setup.MinKeycode+1)).Reply()
	if err != nil {
		return fmt.Errorf("the keyboard's layout cannot be read: %w", err)
	}
	earlier := x.actions
	x.actions = map[x11Key]string{}
	grants := map[string]Grant{}
	for _, b := range x.bindings {
		place := findKeysym(mapping, xproto.Keysym(b.Chord.Key.Keysym))
		key := x11Key{code: setup.MinKeycode + xproto.Keycode(place)}
		for modifier, mask := range x11Modifiers {
			if b.Chord.Modifiers&modifier != 0 {
				key.modifiers |= mask
			}
		}
		switch {
		case place < 0:
			grants[b.Action] = Grant{Problem: "your keyboard's layout has no key " + b.Chord.Key.Name}
		case x.grab(key) != nil:
			grants[b.Action] = Grant{Problem: "another app or the desktop already uses " + b.Chord.String() + "; choose other keys"}
		default:
			x.actions[key], grants[b.Action] = b.Action, Grant{Keys: b.Chord.String()}
		}
	}
	for key := range earlier {
		if x.actions[key] == "" {
			x.ungrab(key)
		}
	}
	x.Granted(grants)
	return nil
}

// findKeysym returns the place of the key that has a symbol, or -1. It prefers the first layout to later ones.
func findKeysym(mapping *xproto.GetKeyboardMappingReply, keysym xproto.Keysym) int {
	keys := slices.Collect(slices.Chunk(mapping.Keysyms, int(mapping.KeysymsPerKeycode)))
	for column := range int(mapping.KeysymsPerKeycode) {
		if place := slices.IndexFunc(keys, func(symbols []xproto.Keysym) bool { return symbols[column] == keysym }); place >= 0 {
			return place
		}
	}
	return -1
}

// grab takes the key in all states of the locks, or in none.
func (x *x11Listener) grab(key x11Key) (err error) {
	for _, locks := range lockStates {
		err = errors.Join(err, xproto.GrabKeyChecked(x.conn, false, x.root, key.modifiers|locks, key.code, xproto.GrabModeAsync, xproto.GrabModeAsync).Check())
	}
	if err != nil {
		x.ungrab(key)
	}
	return err
}

func (x *x11Listener) ungrab(key x11Key) {
	for _, locks := range lockStates {
		xproto.UngrabKey(x.conn, key.code, x.root, key.modifiers|locks)
	}
}
