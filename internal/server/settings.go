package server

import (
	"errors"
	"maps"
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
	"unsaved": "true leaves the chosen profile as it was saved. The change lies over it until it is saved or reverted.",
	"confirm": "true goes ahead, though the output overwrites a file.",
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
	s.toggling.Lock()
	defer s.toggling.Unlock()
	s.settled(r.Context())
	s.refreshing.Lock()
	lastOn := maps.Clone(s.recent.LastOn)
	s.refreshing.Unlock()
	status, _ := s.Daemon.Status()
	value, err := config.Toggled(key, status.Settings, lastOn)
	if err == nil {
		err = s.Daemon.Set(r.Context(), api.Settings{key: value}, optionsOf(r))
	}
	return s.outcome(err)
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
