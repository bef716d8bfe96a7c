package hooks

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

// A Hub hands each change of state to every hook. It is safe for concurrent use, and only Rest,
// Test and Close wait for a receiver.
type Hub struct {
	log   *slog.Logger
	tasks sync.WaitGroup

	mu      sync.Mutex
	state   State
	known   bool // the state has been given
	workers []*worker
	changes latest.Broadcast
}

// NewHub returns a hub with no hooks, which sends nothing until it is given a state.
func NewHub(log *slog.Logger) *Hub { return &Hub{log: log} }

func (h *Hub) change(work func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	work()
	h.changes.Notify()
}

// Statuses returns each hook's, and a channel that is closed once they may have changed.
func (h *Hub) Statuses() ([]Status, <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	all := []Status{}
	for _, c := range h.workers {
		all = append(all, c.status)
	}
	return all, h.changes.Changed()
}

// Update posts what has changed. The first state, and the first after Rest, is posted whole.
func (h *Hub) Update(s State) {
	h.change(func() {
		events := s.events()
		if before := h.state; h.known && !before.gone {
			events = slices.DeleteFunc(events, func(e Event) bool { return slices.Contains(before.events(), e) })
			if len(events) == 0 && slices.Equal(s.Apps, before.Apps) {
				return
			}
		}
		h.state, h.known = s, true
		for _, c := range h.workers {
			c.post(append(events, anyChange)...)
		}
	})
}

// Forget makes the next update whole, as after a sleep that came unannounced.
func (h *Hub) Forget() { h.change(func() { h.known = false }) }

// Configure replaces the hooks. One that is unchanged goes on undisturbed. A new one gets the
// state, after any that it replaces has ended. One that is removed switches its light off.
func (h *Hub) Configure(hooks []Hook) {
	h.change(func() {
		old := slices.Clone(h.workers)
		h.workers = nil
		var added []*worker
		for _, hook := range hooks {
			var c *worker
			if i := slices.IndexFunc(old, func(c *worker) bool {
				return reflect.DeepEqual(c.hook, Hook{c.hook.Name, hook.On, hook.Timeout, hook.To})
			}); i >= 0 {
				c = old[i]
				old = slices.Delete(old, i, i+1)
				c.status.Name = hook.Name
			} else {
				c = h.newWorker(hook)
				added = append(added, c)
			}
			h.workers = append(h.workers, c)
		}
		for _, c := range old {
			h.stopWorker(c, slices.ContainsFunc(added, c.succeededBy))
		}
		for _, c := range added {
			h.start(c, slices.DeleteFunc(slices.Clone(old), func(o *worker) bool { return o.status.Target != c.status.Target }))
		}
	})
}

func (h *Hub) newWorker(hook Hook) *worker {
	c := &worker{
		hub: h, hook: hook, status: hook.Describe(),
		busy: make(chan struct{}, 1), wake: latest.NewSignal(), ended: make(chan struct{}),
	}
	c.sender = hook.To.open(func() {
		// Two clients with one id throw each other out, which must not become a storm.
		time.AfterFunc(time.Second, func() {
			h.change(func() {
				if h.known && !h.state.gone && len(c.queue) == 0 {
					c.post(anyChange)
				}
			})
		})
	})
	return c
}

func (h *Hub) start(c *worker, after []*worker) {
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	if h.known && !h.state.gone {
		c.post(append(h.state.events(), anyChange)...)
	}
	h.tasks.Go(func() {
		for _, old := range after {
			<-old.ended
		}
		c.run(ctx)
	})
}

// succeededBy reports whether another worker takes over this one's light, which then need not blink.
func (w *worker) succeededBy(next *worker) bool {
	mine, isWebhook := w.hook.To.(Webhook)
	theirs, _ := next.hook.To.(Webhook)
	return isWebhook && reflect.DeepEqual(mine.URL, theirs.URL) && slices.Equal(w.hook.On, next.hook.On)
}

func (h *Hub) stopWorker(c *worker, succeeded bool) {
	c.leaving = &State{Time: time.Now(), gone: true}
	if succeeded {
		c.queue = nil
	} else if c.hasSent {
		c.post(append(slices.DeleteFunc(c.leaving.events(), func(e Event) bool { return slices.Contains(h.state.events(), e) }), anyChange)...)
	}
	wait := h.flush(graceOnQuit, c)
	h.tasks.Go(func() {
		wait()
		c.stop()
	})
}

// correct sends the truth again if an event that may just have arrived is no longer it. That goes
// to the worker itself if asked, and to its partners: hooks that steer the same device, but
// whose order with this one nothing keeps, as when one is for busy and one for idle.
func (h *Hub) correct(from *worker, arrived Event, itself bool) {
	if !h.known || arrived == anyChange || slices.Contains(h.state.events(), arrived) {
		return
	}
	for _, c := range h.workers {
		if c == from && itself || c.partners(from, arrived) {
			c.post(arrived.opposite(), anyChange)
		}
	}
}

// partners reports whether this worker undoes an event that another sends, or sent before it was removed.
func (w *worker) partners(other *worker, e Event) bool {
	return w != other && w.status.Target == other.status.Target && w.wants(e.opposite()) && (!w.wants(e) || other.leaving != nil)
}
