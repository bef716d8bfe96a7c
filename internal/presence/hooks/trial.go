package hooks

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// showTest is how long a light shows a test before it is given the truth again.
const showTest = 2 * time.Second

// ErrNone means that the settings have no hook.
var ErrNone = errors.New("there is no hook; add a light in the dashboard, or a [[webhook]], a [[command]] or [mqtt] to the settings file")

// Test sends an event once, to the hook with a name or a number, or to all for "". Without an
// event, each sends its first. Each light returns to the true state a moment later.
func (h *Hub) Test(ctx context.Context, name string, e Event) ([]Reply, error) {
	chosen, names, err := h.choose(name, e)
	if err != nil {
		return nil, err
	}
	replies := make([]Reply, len(chosen))
	var tasks sync.WaitGroup
	for i, c := range chosen {
		tasks.Go(func() {
			replies[i] = c.test(ctx, e)
			replies[i].Hook = names[i]
		})
	}
	tasks.Wait()
	return replies, nil
}

func (h *Hub) choose(name string, e Event) (chosen []*worker, names []string, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if e != "" && !slices.Contains(Events, e) {
		return nil, nil, fmt.Errorf("there is no event %.100q; there are %s", e, strings.Join(Names(Events), " "))
	}
	var all []string
	for _, c := range h.workers {
		all = append(all, c.status.Name)
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(all) && !slices.Contains(all, name) {
		name = all[number-1]
	}
	for i, c := range h.workers {
		if (name == "" || strings.EqualFold(name, all[i])) && (e == "" || c.wants(e) || c.wants(anyChange)) {
			chosen, names = append(chosen, c), append(names, all[i])
		}
	}
	switch {
	case len(all) == 0:
		err = ErrNone
	case chosen != nil:
	case name == "" || slices.ContainsFunc(all, func(known string) bool { return strings.EqualFold(known, name) }):
		err = fmt.Errorf("no such hook has %s among its events", e)
	default:
		err = fmt.Errorf("there is no hook %.100q; there are: %s", name, strings.Join(all, ", "))
	}
	return chosen, names, err
}

func (w *worker) test(ctx context.Context, e Event) Reply {
	if e == "" {
		e = append(slices.Clone(w.hook.On), Busy)[0]
	}
	select {
	case w.busy <- struct{}{}:
		defer func() { <-w.busy }()
	case <-ctx.Done():
		return Reply{Event: e, Outcome: "the test was cancelled"}
	}
	h := w.hub
	ctx, cancel := context.WithTimeout(ctx, w.hook.Timeout)
	defer cancel()
	var m message
	h.change(func() {
		m, w.abandon, w.sending = h.state.withEvent(e).message(e), cancel, e
		if !h.known {
			m = State{Time: time.Now()}.withEvent(e).message(e)
		}
	})
	r := w.attempt(ctx, m)
	h.change(func() {
		w.abandon, w.inReach = nil, w.inReach || r.OK
		for _, other := range h.workers {
			other.hasSent = other.hasSent || (r.OK || r.unsure) && (other == w && (e.on() || w.wants(anyChange)) || e.on() && other.partners(w, e))
		}
		// It works now, so what is waiting need wait no longer.
		if r.OK && h.known && w.status.State == Refused {
			w.post(h.state.events()...)
		} else if r.OK {
			w.wake.Notify()
		}
	})
	correct := func() {
		h.change(func() {
			// What it pretended may go beyond its event.
			for _, pretended := range (State{Busy: m.State == Busy, Camera: m.Camera, Microphone: m.Microphone}).events() {
				h.correct(w, pretended, true)
			}
		})
	}
	if r.OK || r.unsure {
		time.AfterFunc(showTest, correct)
	}
	if r.unsure {
		time.AfterFunc(w.latestEffect(), correct)
	}
	return r
}

// Try is Test for when no daemon runs. It leaves the lights idle.
func Try(ctx context.Context, hooks []Hook, name string, e Event) ([]Reply, error) {
	h := NewHub(slog.New(slog.DiscardHandler))
	defer h.Close()
	h.Configure(hooks)
	replies, err := h.Test(ctx, name, e)
	if slices.ContainsFunc(replies, func(r Reply) bool { return r.OK && r.Event.on() }) {
		latest.Pause(ctx, showTest)
	}
	return replies, err
}
