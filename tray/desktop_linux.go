package tray

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"fyne.io/systray"
	"github.com/godbus/dbus/v5"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	watcherName       = "org.kde.StatusNotifierWatcher"
	notificationsName = "org.freedesktop.Notifications"
	agreeAction       = "agree"
)

// The library ties the main goroutine to its thread, which only macOS needs. Here that would
// cost every command a switch of threads each time that it waits.
func init() { runtime.UnlockOSThread() }

// menuText doubles the underscore, which otherwise marks a menu's access key.
func menuText(text string) string { return strings.ReplaceAll(text, "_", "__") }

// tooltipText does without the characters of markup, which some panels read there and others do not.
func tooltipText(text string) string {
	return strings.NewReplacer("<", "‹", ">", "›", "&", "+").Replace(text)
}

// markupEscapes leaves quotes alone, since GNOME would show their numeric entities as they are.
var markupEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// A desktop is the user's session bus.
type desktop struct {
	bus *dbus.Conn
	// hosts tells whether there is a tray, at once and at each change. It is closed if the bus goes.
	hosts chan bool
	// clicked is ready after a click on one of our notifications.
	clicked latest.Signal
	// agreed is ready after a click on the question's button.
	agreed latest.Signal

	flashEnd *time.Timer // belongs to the tray's goroutine

	mu  sync.Mutex
	ids map[notice]uint32
}

func connect(ctx context.Context, tasks *sync.WaitGroup) (*desktop, error) {
	bus, err := portal.Connect(dbus.WithContext(ctx))
	if err != nil {
		return nil, err
	}
	signals, there := make(chan *dbus.Signal, 16), false
	bus.Signal(signals)
	if err := errors.Join(
		bus.AddMatchSignal(dbus.WithMatchSender("org.freedesktop.DBus"), dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, watcherName)),
		bus.AddMatchSignal(dbus.WithMatchInterface(notificationsName), dbus.WithMatchMember("ActionInvoked")),
		bus.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, watcherName).Store(&there),
	); err != nil {
		return nil, err
	}
	d := &desktop{bus: bus, hosts: make(chan bool, 1), clicked: latest.NewSignal(), agreed: latest.NewSignal(), ids: map[notice]uint32{}}
	d.hosts <- there
	tasks.Go(func() {
		defer close(d.hosts)
		for signal := range signals {
			if signal.Name == "org.freedesktop.DBus.NameOwnerChanged" && len(signal.Body) == 3 && signal.Body[0] == watcherName {
				_ = send(ctx, d.hosts, signal.Body[2] != "")
			} else if signal.Name == notificationsName+".ActionInvoked" && len(signal.Body) == 2 && d.isOurs(signal.Body[0]) {
				if signal.Body[1] == agreeAction {
					d.agreed.Notify()
				} else {
					d.clicked.Notify()
				}
			}
		}
	})
	return d, nil
}

func (d *desktop) isOurs(id any) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, ours := range d.ids {
		if id == ours {
			return true
		}
	}
	return false
}

func (d *desktop) swapID(n notice, id uint32) (old uint32) {
	d.mu.Lock()
	defer d.mu.Unlock()
	old, d.ids[n] = d.ids[n], id
	return old
}

func (d *desktop) call(ctx context.Context, method string, arguments ...any) *dbus.Call {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	return d.bus.Object(notificationsName, "/org/freedesktop/Notifications").CallWithContext(ctx, notificationsName+"."+method, 0, arguments...)
}

// notify shows a notification, in place of the last of its kind.
func (d *desktop) notify(ctx context.Context, n notice, title, body string) error {
	const usualTime = int32(-1)
	var can []string
	if err := d.call(ctx, "GetCapabilities").Store(&can); err != nil {
		return err
	}
	body = noticeText(body)
	if slices.Contains(can, "body-markup") {
		body = markupEscapes.Replace(body)
	}
	actions := []string{}
	if slices.Contains(can, "actions") {
		actions = []string{"default", "Open dashboard"}
		if n == noticeQuestion {
			actions = append(actions, agreeAction, "Hide it anyway")
		}
	}
	var id uint32
	err := d.call(ctx, "Notify", platform.CameraName, d.swapID(n, 0), "camera-web", title, body, actions, map[string]dbus.Variant{}, usualTime).Store(&id)
	d.swapID(n, id)
	return err
}

// flash shows a line for a moment, and leaves nothing in the list of notifications. Plasma has a display for that.
// GNOME keeps its own from other programs.
func (d *desktop) flash(ctx context.Context, icon, text string) {
	const flashTime = 1500 * time.Millisecond
	text = noticeText(text)
	limited, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	if d.bus.Object("org.kde.plasmashell", "/org/kde/osdService").CallWithContext(limited, "org.kde.osdService.showText", dbus.FlagNoAutoStart, icon, tooltipText(text)).Err == nil {
		return
	}
	// Only a critical notification shows over a full-screen call, or with "Do not disturb". The user has just asked for this one.
	const critical = byte(2)
	hints := map[string]dbus.Variant{"transient": dbus.MakeVariant(true), "suppress-sound": dbus.MakeVariant(true), "urgency": dbus.MakeVariant(critical)}
	if d.flashEnd != nil {
		d.flashEnd.Stop()
	}
	var id uint32
	if d.call(ctx, "Notify", platform.CameraName, d.swapID(noticeFlash, 0), icon, text, "", []string{}, hints, int32(flashTime.Milliseconds())).Store(&id) != nil {
		return
	}
	d.swapID(noticeFlash, id)
	// A critical notification does not go by itself.
	d.flashEnd = time.AfterFunc(flashTime, func() { d.withdraw(context.WithoutCancel(ctx), noticeFlash) })
}

// withdraw closes the notification of a kind, if it is still there.
func (d *desktop) withdraw(ctx context.Context, n notice) {
	if id := d.swapID(n, 0); id != 0 {
		d.call(ctx, "CloseNotification", id)
	}
}

func showIcon() (end func()) {
	systray.SetTitle(platform.CameraName)
	start, end := systray.RunWithExternalLoop(nil, nil)
	start()
	return end
}

// chooseFile returns "" if the user cancels.
func chooseFile(ctx context.Context, title string) (string, error) {
	path, err := portal.PickFile(ctx, title)
	if errors.Is(err, portal.ErrCancelled) {
		return "", nil
	}
	return path, err
}
