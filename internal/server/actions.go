package server

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/platform"
)

// An action is one of the things that a user does in the middle of a call. None changes a saved profile.
type action struct {
	// commands are the arguments that do the same on the command line.
	commands []string
	do       func(*server, context.Context, api.ActionRequest) error
	// describe is given the state afterwards.
	describe func(api.State) (result api.ActionResult, icon string)
}

var actions = map[string]action{
	api.ActionMute:        {[]string{"mute"}, setSwitch(config.MicrophoneSwitch), describeMute},
	api.ActionTalk:        {[]string{"talk on", "talk off"}, (*server).talk, describeTalk},
	api.ActionCamera:      {[]string{"camera"}, setSwitch(config.CameraSwitch), describeCamera},
	api.ActionAway:        {[]string{"away"}, (*server).away, describeAway},
	api.ActionPresent:     {[]string{"present"}, (*server).present, describePresent},
	api.ActionNextProfile: {[]string{"profile next"}, (*server).nextProfile, describeProfile},
}

var unsaved = config.Options{Unsaved: true}

func actionRoutes() []route {
	return []route{
		with(route{id: "act", method: http.MethodPost, path: "/actions/{action}",
			parameters: map[string]string{"action": "mute, talk, camera, away, present or next_profile."},
			summary:    "Does what the action's hot key does. Away shows the card and mutes. Away and present return to how things were before."},
			func(s *server, r *http.Request, request api.ActionRequest) (api.ActionResult, error) {
				return s.act(r.Context(), r.PathValue("action"), request)
			}),
		with(route{id: "getHotKeySupport", method: http.MethodGet, path: "/hotkeys", summary: "How this desktop gives out hot keys, and the commands to bind where it does not."},
			(*server).hotKeySupport),
	}
}

func (s *server) act(ctx context.Context, name string, request api.ActionRequest) (api.ActionResult, error) {
	a, known := actions[name]
	if !known {
		return api.ActionResult{}, httpserver.Refuse(http.StatusNotFound, "there is no such action; there are %s", strings.Join(slices.Sorted(maps.Keys(actions)), ", "))
	}
	state, err := s.outcome(a.do(s, ctx, request))
	if err != nil {
		s.announceIf(request.Announce, api.Announcement{Text: err.Error(), Failed: true})
		return api.ActionResult{}, err
	}
	result, icon := a.describe(state)
	s.announceIf(request.Announce, api.Announcement{Text: result.Summary, Icon: icon})
	return result, nil
}

// announceIf puts an announcement into the state, from where the tray shows it.
func (s *server) announceIf(wanted bool, a api.Announcement) {
	if !wanted {
		return
	}
	s.refreshing.Lock()
	a.Number = s.announcement.Number + 1
	s.announcement = a
	s.refreshing.Unlock()
	s.refreshState()
}

func setSwitch(index int) func(*server, context.Context, api.ActionRequest) error {
	return func(s *server, ctx context.Context, request api.ActionRequest) error {
		if request.On == nil {
			return s.Daemon.Toggle(ctx, index, unsaved)
		}
		return s.Daemon.Set(ctx, api.Settings{config.Switches[index].Key: *request.On}, unsaved)
	}
}

func (s *server) talk(ctx context.Context, request api.ActionRequest) error {
	switch {
	case request.On == nil:
		return httpserver.Refuse(http.StatusBadRequest, `push to talk needs {"on": true} for the press and {"on": false} for the release`)
	case *request.On:
		return s.Daemon.StartTalking()
	}
	return s.Daemon.StopTalking(ctx)
}

func (s *server) away(ctx context.Context, request api.ActionRequest) error {
	return s.Daemon.SetAway(ctx, request.On, request.Text)
}

func (s *server) present(ctx context.Context, request api.ActionRequest) error {
	return s.changeRelative(ctx, config.KeyMode, unsaved, func(now config.Settings, earlier config.Earlier) (any, error) {
		presenting := now.Background.Mode == config.ModeScreen
		switch {
		case request.On != nil && *request.On == presenting:
			return now.Background.Mode, nil
		case presenting:
			return config.AfterPresenting(now, earlier), nil
		}
		return config.ModeScreen, nil
	})
}

// nextProfile goes through the profiles alone. Only a single profile takes turns with none.
func (s *server) nextProfile(ctx context.Context, request api.ActionRequest) error {
	if request.On != nil {
		return httpserver.Refuse(http.StatusBadRequest, "next_profile has no on and off")
	}
	return s.changeRelative(ctx, "profile", unsaved, func(now config.Settings, _ config.Earlier) (any, error) {
		status, _ := s.Daemon.Status()
		profiles := status.Profiles
		at := slices.IndexFunc(profiles, func(p config.Profile) bool { return p.Name == now.Profile })
		switch {
		case len(profiles) == 0:
			return nil, httpserver.Refuse(http.StatusConflict, "you have no profiles yet; save one in the dashboard first")
		case len(profiles) == 1 && at == 0:
			return "", nil
		}
		return profiles[(at+1)%len(profiles)].Name, nil
	})
}

// describeMute never says that the user is muted while an app hears them.
func describeMute(s api.State) (api.ActionResult, string) {
	switch m := s.Microphone; {
	case len(m.Overhearing) > 0:
		return api.ActionResult{On: true, Summary: m.Summary}, "dialog-warning"
	case m.Muted && !m.Offered:
		return api.ActionResult{On: true, Summary: "Muted, but no app can use " + platform.MicrophoneName + " now"}, "dialog-warning"
	case m.Muted:
		return api.ActionResult{On: true, Summary: "Muted"}, "microphone-sensitivity-muted"
	}
	return api.ActionResult{Summary: "Microphone on"}, "microphone-sensitivity-high"
}

func describeTalk(s api.State) (api.ActionResult, string) {
	result, icon := describeMute(s)
	result.On = !result.On
	return result, icon
}

func describeCamera(s api.State) (api.ActionResult, string) {
	switch {
	case s.Settings[api.KeyCamera] != true:
		return api.ActionResult{Summary: "Camera off"}, "camera-disabled"
	case s.Air.Kind != "":
		return api.ActionResult{On: true, Summary: "Camera on. " + s.Air.Summary}, "camera-web"
	}
	return api.ActionResult{On: true, Summary: "Camera on"}, "camera-web"
}

func describeAway(s api.State) (api.ActionResult, string) {
	mute, _ := describeMute(s)
	if s.SteppedAway {
		return api.ActionResult{On: true, Summary: "Away: your card is up. " + mute.Summary}, "user-away"
	}
	picture, _ := describeCamera(s)
	if s.Air.Kind != "" {
		picture.Summary = s.Air.Summary
	}
	return api.ActionResult{Summary: "Back. " + picture.Summary + ". " + mute.Summary}, "user-available"
}

func describePresent(s api.State) (api.ActionResult, string) {
	switch {
	case s.Settings[config.KeyMode] != config.ModeScreen:
		return api.ActionResult{Summary: "Your screen is no longer shown"}, "camera-web"
	case s.Settings[api.KeyCamera] != true || s.Air.Kind != "":
		return api.ActionResult{On: true, Summary: "Your screen will be shown once the camera is back"}, "video-display"
	}
	return api.ActionResult{On: true, Summary: "Presenting your screen"}, "video-display"
}

func describeProfile(s api.State) (api.ActionResult, string) {
	if name, _ := s.Settings["profile"].(string); name != "" {
		return api.ActionResult{On: true, Summary: "Profile: " + name}, "camera-web"
	}
	return api.ActionResult{Summary: "No profile"}, "camera-web"
}
