package convert

import (
	"cmp"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/presence/recipes"
)

// Presence converts a state, and takes one that is not known yet for idle.
func Presence(s presence.State) api.Presence {
	return api.Presence{
		State: cmp.Or(s.State, api.Idle), Since: s.Since, Camera: s.Camera, Microphone: s.Microphone, Apps: List(s.Apps),
		Usage: Each(s.Usage, func(u presence.Usage) api.Usage { return api.Usage(u) }),
	}
}

// Hook converts a hook's status.
func Hook(s hooks.Status) api.Hook {
	return api.Hook{
		Name: s.Name, Kind: s.Kind, Target: s.Target, On: List(hooks.Names(s.On)), State: s.State, Event: string(s.Event), Outcome: s.Outcome,
	}
}

// Replies converts the outcome of a test of hooks.
func Replies(replies []hooks.Reply) api.Replies {
	return api.Replies{Replies: Each(replies, func(r hooks.Reply) api.Reply {
		return api.Reply{Hook: r.Hook, Event: string(r.Event), OK: r.OK, Status: r.Status, Outcome: r.Outcome, Body: r.Body}
	})}
}

// History converts the time in calls.
func History(s history.Summary) api.History {
	return api.History{
		Days: Each(s.Days, func(d history.Day) api.DayUse { return api.DayUse{Date: d.Date, Seconds: api.Seconds(d.Seconds)} }),
		Apps: Each(s.Apps, func(a history.App) api.AppUse { return api.AppUse{App: a.App, Seconds: api.Seconds(a.Seconds)} }),
	}
}

// Recipe converts a form for a light.
func Recipe(r recipes.Recipe) api.Recipe {
	return api.Recipe{ID: r.ID, Title: r.Title, Help: r.Help, Fields: Each(r.Fields, func(f recipes.Field) api.RecipeField {
		return api.RecipeField{
			ID: f.ID, Label: f.Label, Help: f.Help, Initial: f.Initial, Example: f.Example, Choices: f.Choices,
			Optional: f.Optional, Lines: f.Lines, Private: f.Kind != recipes.Plain, Password: f.Kind == recipes.Key,
		}
	})}
}
