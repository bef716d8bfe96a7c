package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/trouble"
)

// maxRefusalsShown keeps the trouble's message short.
const maxRefusalsShown = 5

// hookService publishes how the hooks stand. Presence gives them their events.
type hookService struct {
	*shared
	hub         *hooks.Hub
	configuring sync.Mutex
}

func newHookService(s *shared) *hookService { return &hookService{shared: s, hub: hooks.NewHub(s.log)} }

// TestHooks sends an event once, to the hooks that the file has now, though it was saved a moment ago.
func (d *Daemon) TestHooks(ctx context.Context, name string, event hooks.Event) ([]hooks.Reply, error) {
	d.Settle(ctx)
	for _, t := range d.status.Now().Troubles {
		if t.Topic == trouble.Settings.ID {
			return nil, errors.New(t.Message)
		}
	}
	d.services.hooks.configure()
	return d.services.hooks.hub.Test(ctx, name, event)
}

// SettleHooks returns once the status has the hooks of a change that has just been saved.
func (d *Daemon) SettleHooks(ctx context.Context) {
	_ = d.catchUp(ctx, true) // A client that has left needs no answer.
	d.services.hooks.configure()
	d.services.hooks.publish()
}

// publish returns a channel that is closed once the hooks' statuses may have changed.
func (h *hookService) publish() (statuses []hooks.Status, changed <-chan struct{}) {
	h.status.Update(func(s *Status) {
		statuses, changed = h.hub.Statuses()
		s.Hooks = statuses
	})
	return statuses, changed
}

// configure gives the hub the newest settings, in whatever order its callers come.
func (h *hookService) configure() {
	h.configuring.Lock()
	defer h.configuring.Unlock()
	h.hub.Configure(h.status.Now().Settings.Hooks)
}

// run counts only a refusal as trouble. A light that is out of reach is usual for a laptop.
func (h *hookService) run(ctx context.Context) {
	for {
		statuses, changed := h.publish()
		var refusals []error
		for _, hook := range statuses {
			if hook.State == hooks.Refused && len(refusals) < maxRefusalsShown {
				refusals = append(refusals, fmt.Errorf("%s refused the event %s: %s", hook.Name, hook.Event, hook.Outcome))
			}
		}
		h.troubles.Set(trouble.Hooks, errors.Join(refusals...))
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
