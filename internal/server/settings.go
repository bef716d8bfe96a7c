package server

import (
	"context"
	"errors"
	"net/http"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/platform"
)

// outcome answers a change with the state after it.
func (s *server) outcome(err error) (api.State, error) {
	switch refusal, refused := errors.AsType[hiding.Refusal](err); {
	case errors.As(err, new(*api.Error)):
		return api.State{}, err
	case refused:
		return api.State{}, &api.Error{Code: http.StatusConflict, Message: refusal.Reason, Confirm: refusal.Question}
	case errors.As(err, new(config.Question)):
		return api.State{}, &api.Error{Code: http.StatusConflict, Message: err.Error(), Confirm: true}
	case errors.As(err, new(config.Refusal)):
		return api.State{}, httpserver.Refuse(http.StatusBadRequest, "%v", err)
	case err != nil:
		return api.State{}, httpserver.Refuse(http.StatusConflict, "%v", err)
	}
	return s.refreshState(), nil
}

// changeParameters are those that optionsOf reads.
var changeParameters = map[string]string{
	"unsaved": "true leaves the chosen profile as it was saved. The change lasts until the profile is saved or reverted.",
	"confirm": "true goes ahead even if the output overwrites a file.",
}

func optionsOf(r *http.Request) config.Options {
	return config.Options{Unsaved: r.URL.Query().Get("unsaved") == "true", Confirmed: r.URL.Query().Get("confirm") == "true"}
}

func (s *server) set(r *http.Request, values api.Settings) (api.State, error) {
	if len(values) == 0 {
		return api.State{}, httpserver.Refuse(http.StatusBadRequest, `the request names no setting; send some, as in {"background.mode": "blur"}`)
	}
	return s.outcome(s.Daemon.Set(r.Context(), values, optionsOf(r)))
}

func (s *server) toggle(r *http.Request, _ nothing) (api.State, error) {
	key := r.PathValue("key")
	if i := config.SwitchIndex(key); i >= 0 {
		return s.outcome(s.Daemon.Toggle(r.Context(), i, optionsOf(r)))
	}
	return s.outcome(s.changeRelative(r.Context(), key, optionsOf(r), func(now config.Settings, earlier config.Earlier) (any, error) {
		return config.Toggled(key, now, earlier)
	}))
}

func (s *server) step(r *http.Request, step api.Step) (api.State, error) {
	key := r.PathValue("key")
	if step.Direction != api.Up && step.Direction != api.Down {
		return api.State{}, httpserver.Refuse(http.StatusBadRequest, `send {"direction": "up"} or {"direction": "down"}`)
	}
	state, err := s.outcome(s.changeRelative(r.Context(), key, optionsOf(r), func(now config.Settings, _ config.Earlier) (any, error) {
		return config.Stepped(key, now, step.Direction == api.Up, step.Amount)
	}))
	if err != nil {
		s.announceIf(step.Announce, api.Announcement{Text: err.Error(), Failed: true})
		return state, err
	}
	setting, _ := config.DescribeKey(key)
	value, _ := state.Settings[key].(float64)
	s.announceIf(step.Announce, api.Announcement{Text: setting.Label + ": " + setting.WithUnit(value), Icon: "camera-web"})
	return state, nil
}

// changeRelative gives a key a value that depends on the settings in force. Such changes take turns, so that none is lost.
func (s *server) changeRelative(ctx context.Context, key string, options config.Options, next func(config.Settings, config.Earlier) (any, error)) error {
	s.toggling.Lock()
	defer s.toggling.Unlock()
	s.settled(ctx)
	s.refreshing.Lock()
	earlier := s.recent.Earlier()
	s.refreshing.Unlock()
	status, _ := s.Daemon.Status()
	value, err := next(status.Settings, earlier)
	if err != nil {
		return err
	}
	return s.Daemon.Set(ctx, api.Settings{key: value}, options)
}

func (s *server) saveProfile(r *http.Request, p api.ProfileName) (api.State, error) {
	return s.outcome(s.Daemon.Change(r.Context(), func(d *config.Draft) error { return d.SaveProfile(p.Name, p.Choose) }))
}

func (s *server) revertProfile(r *http.Request, _ nothing) (api.State, error) {
	return s.outcome(s.Daemon.Change(r.Context(), (*config.Draft).Revert))
}

func (s *server) deleteProfile(r *http.Request, _ nothing) (api.State, error) {
	return s.outcome(s.Daemon.Change(r.Context(), func(d *config.Draft) error { return d.DeleteProfile(r.URL.Query().Get("name")) }))
}

func setHidden(hide bool) func(*server, *http.Request, api.HideRequest) (api.State, error) {
	return func(s *server, r *http.Request, request api.HideRequest) (api.State, error) {
		s.Daemon.Settle(r.Context())
		return s.outcome(s.Daemon.Hide(r.Context(), hiding.ChangeRequest(request), hide))
	}
}

func (s *server) setAutostart(_ *http.Request, a api.Autostart) (api.State, error) {
	if a.Enabled == nil {
		return api.State{}, httpserver.Refuse(http.StatusBadRequest, `send {"enabled": true} or {"enabled": false}`)
	}
	return s.outcome(platform.SetAutostart(*a.Enabled, s.Daemon.Store().Loader().Flags()...))
}
