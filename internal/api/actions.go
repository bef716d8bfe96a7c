package api

import (
	"context"
	"net/http"
	"net/url"
)

// The actions, which hot keys, commands and the call's buttons share.
const (
	ActionMute        = "mute"
	ActionTalk        = "talk"
	ActionCamera      = "camera"
	ActionAway        = "away"
	ActionPresent     = "present"
	ActionNextProfile = "next_profile"
)

// An ActionRequest says which way an action is to go.
type ActionRequest struct {
	On       *bool  `json:"on,omitempty" jsonschema:"Without it, the action goes to its other state. talk needs it, and next_profile takes none."`
	Text     string `json:"text,omitempty" jsonschema:"The card's text, for away. Without it, playback.card_text."`
	Announce bool   `json:"announce,omitempty" jsonschema:"Shows the outcome on the screen for a moment."`
}

// An ActionResult is the outcome of an action.
type ActionResult struct {
	On      bool   `json:"on" jsonschema:"Whether you are now muted, talking, on camera, away or presenting."`
	Summary string `json:"summary" jsonschema:"The outcome, as a short line for people."`
}

// An Announcement is the outcome of the last action that asked to be shown.
type Announcement struct {
	Number int    `json:"number" jsonschema:"Grows with each one. 0 means that there has been none."`
	Text   string `json:"text"`
	Icon   string `json:"icon" jsonschema:"A name from the desktop's icon theme."`
	Failed bool   `json:"failed" jsonschema:"The action failed, and the text says why."`
}

// A Step raises or lowers a number.
type Step struct {
	Direction string  `json:"direction" jsonschema:"up or down."`
	Amount    float64 `json:"amount,omitempty" jsonschema:"Without it, 0.1 for a slider, and otherwise the setting's own step."`
	Announce  bool    `json:"announce,omitempty" jsonschema:"Shows the new value on the screen for a moment."`
}

// The directions of a Step.
const (
	Up   = "up"
	Down = "down"
)

// A HotKey is an action's hot key, and whether it works. The keys that were asked for are among the settings.
type HotKey struct {
	Action  string `json:"action"`
	Keys    string `json:"keys" jsonschema:"The keys that trigger it now, in the desktop's words. Empty while none do."`
	Problem string `json:"problem" jsonschema:"Why it does not work. Else empty."`
}

// HotKeySupport says how hot keys can be set on this desktop.
type HotKeySupport struct {
	Method   string              `json:"method" jsonschema:"x11, portal, or none if only the commands can be bound."`
	Commands map[string][]string `json:"commands" jsonschema:"The command to bind for each action. talk has one for the press and one for the release."`
}

// Act carries out an action.
func (c *Client) Act(ctx context.Context, action string, request ActionRequest) (ActionResult, error) {
	return call[ActionResult](ctx, c, http.MethodPost, "/actions/"+url.PathEscape(action), request)
}

// Step raises or lowers a number.
func (c *Client) Step(ctx context.Context, key string, step Step, o ChangeOptions) (State, error) {
	return call[State](ctx, c, http.MethodPost, "/settings/"+url.PathEscape(key)+"/step"+query(o), step)
}
