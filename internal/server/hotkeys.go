package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/hotkeys"
	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

// Listening is tried again after a pause, which doubles up to a limit, since at login the desktop may not be ready.
const firstListenRetry, slowestListenRetry = time.Second, 5 * time.Minute

func (s *server) hotKeySupport(r *http.Request, _ nothing) (api.HotKeySupport, error) {
	support := api.HotKeySupport{Method: string(hotkeys.Detect(r.Context())), Commands: map[string][]string{}}
	for name, a := range actions {
		for _, arguments := range a.commands {
			first, rest, _ := strings.Cut(arguments, " ")
			support.Commands[name] = append(support.Commands[name], strings.TrimSpace(platform.Command(first)+" "+rest))
		}
	}
	return support, nil
}

func bindingsOf(keys config.HotKeys) (bindings []hotkeys.Binding) {
	for _, b := range []hotkeys.Binding{
		{Action: api.ActionMute, Chord: keys.Mute}, {Action: api.ActionTalk, Chord: keys.Talk}, {Action: api.ActionCamera, Chord: keys.Camera},
		{Action: api.ActionAway, Chord: keys.Away}, {Action: api.ActionPresent, Chord: keys.Present}, {Action: api.ActionNextProfile, Chord: keys.NextProfile},
	} {
		if b.Chord != (chord.Chord{}) {
			setting, _ := config.DescribeKey(config.HotKeyPrefix + b.Action)
			b.Label = setting.Label
			bindings = append(bindings, b)
		}
	}
	return bindings
}

// keepHotKeys listens for the hot keys of the settings until the context ends. With none, it leaves the desktop alone.
func (s *server) keepHotKeys(ctx context.Context) {
	for ctx.Err() == nil {
		status, changed := s.Daemon.Status()
		keys := status.Settings.HotKeys
		listening, stop := context.WithCancel(ctx)
		var listener sync.WaitGroup
		listener.Go(func() { s.listenForHotKeys(listening, bindingsOf(keys)) })
		for ctx.Err() == nil && status.Settings.HotKeys == keys {
			select {
			case <-changed:
			case <-ctx.Done():
			}
			status, changed = s.Daemon.Status()
		}
		stop()
		listener.Wait()
	}
}

func (s *server) listenForHotKeys(ctx context.Context, bindings []hotkeys.Binding) {
	s.noteGrants(bindings, nil)
	for attempt, pause := 0, firstListenRetry; len(bindings) > 0; attempt, pause = attempt+1, min(2*pause, slowestListenRetry) {
		err := s.listenOnce(ctx, bindings)
		if err == nil {
			return
		}
		declined := errors.Is(err, hotkeys.ErrDeclined)
		grants := map[string]hotkeys.Grant{}
		for _, b := range bindings {
			// The portal needs a moment to see the app's entry when that is new, so the first failure is not shown.
			if attempt > 0 || declined {
				grants[b.Action] = hotkeys.Grant{Problem: err.Error()}
			}
		}
		s.noteGrants(bindings, grants)
		if declined || !latest.Pause(ctx, pause) {
			return
		}
	}
}

// listenOnce carries out each press by itself, so that a mute waits for nothing. Only push to talk keeps its order.
func (s *server) listenOnce(ctx context.Context, bindings []hotkeys.Binding) error {
	var running sync.WaitGroup
	defer running.Wait()
	act := func(name string, on *bool) {
		// A change of the hot keys must not break an action off. The announcement tells of a failure.
		if _, err := s.act(s.Daemon.Lifetime(), name, api.ActionRequest{On: on, Announce: true}); err != nil && s.Daemon.Lifetime().Err() == nil {
			s.Log.Warn(fmt.Sprintf("the hot key for %s failed: %v", name, err))
		}
	}
	talking := latest.New[bool]()
	defer close(talking)
	running.Go(func() {
		held := false
		for held = range talking {
			act(api.ActionTalk, new(held))
		}
		if held { // Its release can no longer arrive.
			act(api.ActionTalk, new(false))
		}
	})
	return hotkeys.Listen(ctx, bindings, hotkeys.Listener{
		Granted: func(grants map[string]hotkeys.Grant) { s.noteGrants(bindings, grants) },
		Pressed: func(name string) {
			if name == api.ActionTalk {
				talking.Put(true)
			} else {
				running.Go(func() { act(name, nil) })
			}
		},
		Released: func(name string) {
			if name == api.ActionTalk {
				talking.Put(false)
			}
		},
	})
}

// noteGrants puts the desktop's answers into the state. A binding without one is still being asked for.
func (s *server) noteGrants(bindings []hotkeys.Binding, grants map[string]hotkeys.Grant) {
	var keys []api.HotKey
	var problems []string
	for _, b := range bindings {
		grant := grants[b.Action]
		keys = append(keys, api.HotKey{Action: b.Action, Keys: grant.Keys, Problem: grant.Problem})
		if grant.Problem != "" && !slices.Contains(problems, grant.Problem) {
			problems = append(problems, grant.Problem)
		}
	}
	var err error
	if problems != nil {
		err = errors.New(strings.Join(problems, "\n"))
	}
	s.hotKeys.Set(keys)
	s.Daemon.ReportHotKeys(err)
	s.refreshState()
}
