// Package tray is the icon and its menu, and the desktop's notifications. It is a client of the
// local API, and holds no state of its own.
package tray

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/platform"
)

// hostTimeout is how long a panel may take to start, at login, before the user is told of none.
const hostTimeout = 5 * time.Second

// An action is what a click does.
type action func(context.Context, *api.Client) error

// Run shows the tray of this user's daemon until the context or the daemon ends. It may be called
// once in a process. It logs whatever fails, and gives up rather than harm the daemon.
func Run(ctx context.Context, log *slog.Logger) {
	defer func() {
		// The library panics when the desktop's bus has gone.
		if cause := recover(); cause != nil {
			log.Warn(fmt.Sprintf("the tray icon has failed: %v\n%s", cause, otherWays()))
		}
	}()
	if err := run(ctx, log); err != nil && ctx.Err() == nil {
		log.Info(fmt.Sprintf("there is no tray icon: %v\n%s", err, otherWays()))
	}
}

func otherWays() string { return "For the dashboard, run: " + platform.Command("open") }

func run(ctx context.Context, log *slog.Logger) error {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	desktop, err := connect(ctx, &tasks)
	if err != nil {
		return err
	}
	client := api.NewClient()
	data, err := fetchMenuData(ctx, client)
	if err != nil {
		return err
	}

	states, ended, clicks := make(chan api.State), make(chan error, 1), make(chan *slot, 16)
	tasks.Go(func() {
		ended <- client.Follow(ctx, func(s api.State) error { return send(ctx, states, s) })
	})
	levels := make(chan api.Level)
	tasks.Go(func() {
		_ = client.FollowLevel(ctx, false, meterRate, func(l api.Level) error { return send(ctx, levels, l) }) // the states tell of the end
	})
	// A change of background must not wait behind a sound server that restarts, and neither behind an open dialog.
	actions, slowActions, dialogs, failures := make(chan action, 16), make(chan action, 16), make(chan action, 16), make(chan error)
	for _, queue := range []chan action{actions, slowActions, dialogs} {
		tasks.Go(func() { perform(ctx, client, queue, failures) })
	}
	view := newMenuView(ctx, &tasks, clicks)
	defer view.close()
	troubles := troubleNotifier{desktop: desktop, told: map[string]episode{}}
	muteReminder := muteNotifier{desktop: desktop}
	announcements := announcer{desktop: desktop}
	newViewers := viewerNotifier{desktop, map[string]time.Time{}}

	var hosts <-chan bool // nil until there is a menu to show
	var noHost <-chan time.Time
	var asked question
	var urgentClicks atomic.Int64
	var state api.State
	libraryVersion := -1
	var metered <-chan api.Level // nil until there is a state
	level := api.Level{PeakDB: api.Silence}
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-ended:
			return err
		case state = <-states:
			if state.Library != libraryVersion {
				data.recentItems, libraryVersion = fetchRecentItems(ctx, client), state.Library
			}
			view.draw(appearanceOf(state), data.menu(state, level))
			announcements.update(ctx, state)
			troubles.update(state.Troubles)
			newViewers.update(ctx, state.Phones.Devices)
			muteReminder.update(ctx, state.Microphone)
			hosts, metered = desktop.hosts, levels
		case level = <-metered:
			view.draw(appearanceOf(state), data.menu(state, level))
		case <-view.iconRests:
			view.repeatIcon()
		case there, connected := <-hosts:
			switch {
			case !connected:
				return errors.New("the desktop's session bus has gone")
			case there:
				noHost = nil
				view.show()
				desktop.withdraw(ctx, noticeNoHost)
			case !view.shown:
				log.Info("this desktop has no tray for the icon yet; on GNOME, the AppIndicator extension adds one\n" + otherWays())
				noHost = time.After(hostTimeout)
			}
		case <-noHost:
			_ = desktop.notify(ctx, noticeNoHost, platform.CameraName+" is running", "This desktop has no tray for its icon. "+otherWays())
		case <-troubles.due:
			troubles.notify(ctx)
		case <-desktop.clicked:
			offer(actions, openDashboard)
		case <-desktop.agreed:
			offer(slowActions, asked.agree)
			asked = question{}
		case s := <-clicks:
			switch do := s.clicked(); {
			case s.urgent:
				urgentClicks.Add(1)
				tasks.Go(func() { attempt(ctx, client, do, failures) })
			case s.goesLive:
				offer(actions, unlessOvertaken(do, &urgentClicks))
			case s.dialog:
				offer(dialogs, do)
			case s.slow:
				offer(slowActions, do)
			default:
				offer(actions, do)
			}
		case err := <-failures:
			if errors.As(err, &asked) {
				_ = desktop.notify(ctx, noticeQuestion, "Hide it anyway?", "Nothing is hidden yet: "+err.Error()+". The dashboard can hide it too.")
				continue
			} else if errors.As(err, new(addition)) {
				_ = desktop.notify(ctx, noticeFailure, "Added to your library", err.Error())
				continue
			}
			log.Warn(err.Error())
			_ = desktop.notify(ctx, noticeFailure, couldNot, err.Error())
		}
	}
}

func send[T any](ctx context.Context, to chan<- T, value T) error {
	select {
	case to <- value:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// offer drops a value for which there is no room.
func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}

// perform does what was clicked, in order.
func perform(ctx context.Context, client *api.Client, actions <-chan action, failures chan<- error) {
	for {
		select {
		case <-ctx.Done():
			return
		case do := <-actions:
			attempt(ctx, client, do, failures)
		}
	}
}

func attempt(ctx context.Context, client *api.Client, do action, failures chan<- error) {
	if do == nil {
		return
	} else if err := do(ctx, client); err != nil && ctx.Err() == nil {
		_ = send(ctx, failures, err)
	}
}

// unlessOvertaken returns an action that does nothing if a count has grown by the time that its turn comes.
func unlessOvertaken(do action, count *atomic.Int64) action {
	before := count.Load()
	return func(ctx context.Context, client *api.Client) error {
		if count.Load() != before {
			return nil
		}
		return do(ctx, client)
	}
}
