package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/retention"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
)

// TestHooks is the hub's Test, with the hooks that the file has now, though it was saved a moment ago.
func (e *Engine) TestHooks(ctx context.Context, name string, event hooks.Event) ([]hooks.Reply, error) {
	e.Settle(ctx)
	s, _ := e.Status()
	if i := slices.IndexFunc(s.Troubles, func(t Trouble) bool { return t.Topic == topicSettings.id }); i >= 0 {
		return nil, errors.New(s.Troubles[i].Message)
	}
	e.configureHooks()
	return e.hooks.Test(ctx, name, event)
}

// configureHooks takes the newest settings, in whatever order its callers come.
func (e *Engine) configureHooks() {
	e.configuring.Lock()
	defer e.configuring.Unlock()
	s, _ := e.Status()
	e.hooks.Configure(s.Settings.Hooks)
}

// History returns the history's keeper.
func (e *Engine) History() *history.Recorder { return e.history }

func (e *Engine) keepHistory(ctx context.Context, unsaved <-chan struct{}) {
	for ticks := time.Tick(retention.Grace); ; {
		select {
		case <-ctx.Done():
			return
		case <-unsaved:
		case <-ticks:
		}
		e.saveHistory()
	}
}

func (e *Engine) saveHistory() {
	if s, _ := e.Status(); s.Trusted {
		err := e.history.Save(e.now(), e.daysToKeep(s))
		if err != nil {
			err = fmt.Errorf("the history is not saved: %w", err)
		}
		e.troubles.report(topicHistory, err)
	}
}

// daysToKeep takes a history that spans more days than the settings allow as a sign that the user once chose
// to keep more.
func (e *Engine) daysToKeep(s Status) int {
	wanted := s.Settings.History.KeepDays
	return e.limit(s, config.KeyKeepDays, wanted, func() int {
		sessions, err := e.history.File.Read()
		if err != nil || len(sessions) == 0 {
			return 0
		}
		newest := sessions[len(sessions)-1].Start
		if s.source.Partial {
			newest = e.now()
		}
		if sessions[0].End.AddDate(0, 0, wanted+1).Before(newest) {
			return history.MaxDays
		}
		return 0
	})
}

// limit returns the value in force of a setting by which things are deleted.
func (e *Engine) limit(s Status, key string, wanted int, needed func() int) int {
	chosen := s.source.Chosen(key) && !s.source.Partial || slices.Contains(s.Locked, key)
	limit := e.limits.InForce(retention.Setting{Key: key, Value: wanted, Chosen: chosen, Needed: needed}, time.Now())
	message := ""
	if limit != wanted && chosen {
		message = fmt.Sprintf("%s is lowered to %d in %.0f minutes; nothing is deleted by it until then", key, wanted, retention.Grace.Minutes())
	} else if limit != wanted {
		message = fmt.Sprintf("%s stays at %d, since you have not chosen %d; set it to delete what is over that", key, limit, wanted)
	}
	if before, _ := e.limitsLogged.Swap(key, message); message != "" && before != message {
		e.troubles.log.Info(message)
	}
	return limit
}

// publishHooks counts only a refusal as trouble. A light that is out of reach is usual for a laptop.
func (e *Engine) publishHooks(ctx context.Context) {
	for {
		statuses, changed := e.hooks.Statuses()
		var refusals []error
		for _, h := range statuses {
			if h.State == hooks.Refused && len(refusals) < 5 {
				refusals = append(refusals, fmt.Errorf("%s has refused %s: %s", h.Name, h.Event, h.Outcome))
			}
		}
		e.board.update(func(s *Status) { s.Hooks = statuses })
		e.troubles.set(topicHooks, errors.Join(refusals...))
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
