package tray

import (
	"cmp"
	"context"

	"github.com/virtualcam/virtualcam/internal/api"
)

// profiles lists them, after what can be done with the chosen one's changes. Those lines come first, since a
// place in a menu cannot gain or lose its tick box.
func profiles(s api.State) []item {
	const key = "profile"
	chosen, _ := s.Settings[key].(string)
	unchanged := len(s.Changed) == 0
	items := []item{
		{label: "Save changes", hidden: unchanged || chosen == "", do: actionWith((*api.Client).SaveProfile, api.ProfileName{Name: chosen})},
		// A menu has no place to type a name.
		{label: "Save as…", hidden: unchanged || s.Dashboard == "", do: func(ctx context.Context, client *api.Client) error { return openTab(ctx, client, key) }},
		{label: "Undo changes", hidden: unchanged, do: actionOf((*api.Client).RevertProfile)},
	}
	names := []string{""}
	for _, p := range s.Profiles {
		names = append(names, p.Name)
	}
	for _, name := range names {
		line := option(cmp.Or(name, "No profile"), name == chosen, api.Settings{key: name})
		if line.checked && !unchanged {
			// To choose it again would drop the changes.
			line.label, line.do = line.label+" (changed)", func(context.Context, *api.Client) error { return nil }
		}
		items = append(items, line)
	}
	return items
}
