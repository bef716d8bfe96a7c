package server

import (
	"cmp"
	"errors"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/presence/recipes"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

func hookRoutes() []route {
	const get, post = http.MethodGet, http.MethodPost
	named := map[string]string{"name": "The hook's name."}
	return []route{
		with(route{id: "testHooks", method: post, path: "/hooks/test",
			summary: "Sends an event once, and gives the replies. Two seconds later each light is given the true state again."}, (*server).testHooks),
		with(route{id: "listRecipes", method: get, path: "/hooks/recipes", summary: "The forms that set up a webhook or an MQTT broker."}, listRecipes),
		with(route{id: "getHookForm", method: get, path: "/hooks", parameters: named, summary: "A webhook or an MQTT broker as a form, without its secrets."}, (*server).hookForm),
		with(route{id: "addHook", method: post, path: "/hooks", parameters: map[string]string{"confirm": "true goes ahead even if it replaces the administrator's hooks."},
			summary: "Adds a webhook or an MQTT broker. Commands can be added only in the settings file."}, (*server).addHook),
		with(route{id: "changeHook", method: http.MethodPatch, path: "/hooks", parameters: named, summary: "Changes a webhook or an MQTT broker."}, (*server).changeHook),
		with(route{id: "removeHook", method: http.MethodDelete, path: "/hooks", parameters: named,
			summary: "Removes a webhook or an MQTT broker, and switches its light off."}, (*server).removeHook),
	}
}

func (s *server) testHooks(r *http.Request, test api.HookTest) (api.Replies, error) {
	replies, err := s.Daemon.TestHooks(r.Context(), test.Hook, hooks.Event(test.Event))
	if err != nil {
		return api.Replies{}, httpserver.Refuse(http.StatusBadRequest, "%v", err)
	}
	return convert.Replies(replies), nil
}

func listRecipes(*server, *http.Request, nothing) (list api.Recipes, _ error) {
	for _, r := range recipes.All {
		if !r.Unlisted {
			list.Recipes = append(list.Recipes, convert.Recipe(r))
		}
	}
	return list, nil
}

func (s *server) hookForm(r *http.Request, _ nothing) (api.HookForm, error) {
	hook, err := s.Daemon.Store().Load().EditableHook(r.URL.Query().Get("name"))
	if err != nil {
		_, err = s.outcome(err)
		return api.HookForm{}, err
	}
	form := recipes.Of(hook.Kind, hook.Values)
	plain, saved := form.Shown()
	return api.HookForm{Name: hook.Name, Recipe: convert.Recipe(form.Recipe), Values: plain, Saved: convert.List(saved)}, nil
}

func (s *server) addHook(r *http.Request, answers api.HookAnswers) (api.State, error) {
	form, known := recipes.New(answers.Recipe)
	if !known {
		return api.State{}, httpserver.Refuse(http.StatusBadRequest, "there is no recipe %.40q; %s/hooks/recipes lists them", answers.Recipe, api.Root)
	}
	return s.editHooks(r, func(d *config.Draft, keys *recipes.KeyFiles) error {
		values, err := form.Fill(answers.Values, keys.Keep)
		if err != nil {
			return refusalOfForm(err)
		}
		values["name"] = cmp.Or(strings.TrimSpace(answers.Name), form.Title)
		return d.AddHook(form.Kind, values)
	})
}

func (s *server) changeHook(r *http.Request, answers api.HookAnswers) (api.State, error) {
	return s.editHooks(r, func(d *config.Draft, keys *recipes.KeyFiles) error {
		hook, err := d.Result().EditableHook(r.URL.Query().Get("name"))
		if err != nil {
			return err
		}
		changes, err := recipes.Of(hook.Kind, hook.Values).Fill(answers.Values, keys.Keep)
		if err != nil {
			return refusalOfForm(err)
		} else if name := strings.TrimSpace(answers.Name); name != "" && name != hook.Name {
			changes["name"] = name
		}
		keys.Note(hook.Values)
		return d.ChangeHook(hook, changes)
	})
}

func (s *server) removeHook(r *http.Request, _ nothing) (api.State, error) {
	return s.editHooks(r, func(d *config.Draft, keys *recipes.KeyFiles) error {
		hook, err := d.Result().EditableHook(r.URL.Query().Get("name"))
		if err != nil {
			return err
		}
		keys.Note(hook.Values)
		return d.RemoveHook(hook)
	})
}

// editHooks saves a change of the hooks, and removes the key files that it leaves without a use.
func (s *server) editHooks(r *http.Request, edit func(*config.Draft, *recipes.KeyFiles) error) (api.State, error) {
	keys := &recipes.KeyFiles{Folder: filepath.Dir(s.Daemon.Store().Path())}
	var last *config.Draft
	// A client that leaves must not make a change that is saved look like a failure, whose keys would be removed.
	err := s.Daemon.Store().Change(s.Daemon.Lifetime(), func(d *config.Draft) error {
		last, d.Options = d, optionsOf(r)
		return edit(d, keys)
	})
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		err = refusal // without the words that the file cannot be saved
	}
	if err != nil {
		keys.RemoveNew()
		return s.outcome(err)
	}
	keys.RemoveLater(last.Mentions)
	s.Daemon.SettleHooks(r.Context())
	return s.refreshState(), nil
}

func refusalOfForm(err error) error {
	field, _ := errors.AsType[recipes.FieldError](err)
	return &api.Error{Code: http.StatusBadRequest, Message: err.Error(), Field: field.Field}
}
