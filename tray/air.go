package tray

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/virtualcam/virtualcam/internal/api"
)

// recentItemCount is how many of the library's newest are offered.
const recentItemCount = 8

// actionOf makes an action of a call whose answer the states bring anyway.
func actionOf[T any](call func(*api.Client, context.Context) (T, error)) action {
	return func(ctx context.Context, client *api.Client) error {
		_, err := call(client, ctx)
		return err
	}
}

func actionWith[In, Out any](call func(*api.Client, context.Context, In) (Out, error), in In) action {
	return actionOf(func(client *api.Client, ctx context.Context) (Out, error) { return call(client, ctx, in) })
}

// An addition is the outcome of an action that has nothing else to show for itself.
type addition struct{ name string }

func (a addition) Error() string { return a.name }

func added(item api.LibraryItem, err error) error { return cmp.Or(err, error(addition{item.Name})) }

// fetchRecentItems returns the newest recordings and added files.
func fetchRecentItems(ctx context.Context, client *api.Client) (recentItems []api.LibraryItem) {
	for _, kind := range []string{api.KindRecording, api.KindFile} {
		found, _ := client.Library(ctx, kind) // the states tell if the daemon has gone
		recentItems = append(recentItems, found.Items...)
	}
	slices.SortStableFunc(recentItems, func(a, b api.LibraryItem) int { return b.Time.Compare(a.Time) })
	return recentItems[:min(len(recentItems), recentItemCount)]
}

func act(name string, on bool) action {
	return func(ctx context.Context, client *api.Client) error {
		_, err := client.Act(ctx, name, api.ActionRequest{On: &on})
		return err
	}
}

func away(s api.State) item {
	return item{label: "Away", checkable: true, checked: s.SteppedAway, do: act(api.ActionAway, !s.SteppedAway), urgent: !s.SteppedAway, goesLive: s.SteppedAway}
}

// endLine ends whatever is going on: a file, a freeze or a card, a recording, or a presentation.
func endLine(s api.State) item {
	switch {
	case s.SteppedAway:
	case s.Air.Kind != "":
		what := map[string]string{api.AirFile: "the file", api.AirFreeze: "the freeze", api.AirCard: "the card"}[s.Air.Kind]
		return item{label: "Back to the camera (end " + what + ")", do: actionOf((*api.Client).Stop), goesLive: true}
	case s.Recording.State == api.RecordingCountdown:
		return plain("● "+s.Recording.Summary+": cancel", actionOf((*api.Client).StopRecording))
	case s.Recording.State == api.RecordingOn:
		return plain("● Stop recording", actionOf((*api.Client).StopRecording))
	case s.Settings[api.KeyMode] == api.ModeScreen:
		return item{label: "Stop presenting", keys: []string{api.KeyMode}, do: act(api.ActionPresent, false)}
	}
	return item{label: "Stop", hidden: true}
}

func (d menuData) overrides(s api.State) []item {
	a := s.Air
	moving := a.Kind == api.AirFile && !a.Still && !a.Broken
	steer := func(c api.Controls) action { return actionWith((*api.Client).Steer, c) }
	items := []item{
		{label: "Paused", hidden: !moving, checkable: true, checked: a.Paused, do: steer(api.Controls{Paused: new(!a.Paused)})},
		{label: "Loop", hidden: !moving, checkable: true, checked: a.Loop, do: steer(api.Controls{Loop: new(!a.Loop)})},
		{label: "Freeze the picture", do: actionOf((*api.Client).Freeze), urgent: true},
		{label: "Card: " + fmt.Sprint(s.Settings["playback.card_text"]), do: actionWith((*api.Client).ShowCard, ""), urgent: true},
		{label: "Play a file…", do: pickFile, dialog: true},
	}
	for _, each := range d.recentItems {
		request := api.Play{Files: []string{each.File}, Controls: api.Controls{Loop: new(each.Loop)}}
		items = append(items, item{label: "Play " + each.Name, do: actionWith((*api.Client).Play, request), slow: true})
	}
	return items
}

// pickFile falls back on the dashboard, where the desktop has no dialog for it.
func pickFile(ctx context.Context, client *api.Client) error {
	path, err := chooseFile(ctx, "Play in place of the camera")
	if err != nil {
		return openDashboard(ctx, client)
	} else if path == "" {
		return nil
	}
	_, err = client.Play(ctx, api.Play{Files: []string{path}})
	return err
}

func (d menuData) recordings() []item {
	record := func(sound bool) action { return actionWith((*api.Client).Record, api.RecordRequest{Sound: &sound}) }
	loop := item{label: "Make a loop of the last recording", slow: true}
	if i := slices.IndexFunc(d.recentItems, func(each api.LibraryItem) bool { return each.Kind == api.KindRecording && !each.Loop }); i >= 0 {
		loop.do = func(ctx context.Context, client *api.Client) error {
			return added(client.MakeLoop(ctx, d.recentItems[i].ID))
		}
	}
	return []item{
		{label: "Record with sound", do: record(true)},
		{label: "Record without sound", do: record(false)},
		loop,
		{label: "Take a snapshot", slow: true, do: func(ctx context.Context, client *api.Client) error { return added(client.Snapshot(ctx)) }},
	}
}
