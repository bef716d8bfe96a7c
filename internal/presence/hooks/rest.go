package hooks

import (
	"slices"
	"time"
)

const (
	// courtesy is how long the last word waits for an attempt under way, and for a receiver that is out of reach.
	courtesy = time.Second
	// lastWord is how long it is tried on the others.
	lastWord = 3 * time.Second
	// An attempt that switches a light on would undo the last word if it landed after it, so it gets more time
	// first. Before sleep, logind allows 5 seconds for all of it.
	graceBeforeSleep, graceOnQuit = 1500 * time.Millisecond, 6 * time.Second
	// QuitTime is the longest that Close takes.
	QuitTime = graceOnQuit + lastWord
)

// Rest tells every receiver that all is off, and waits a few seconds at most for that to arrive.
// It is for sleep, after which Update wakes the hub.
func (h *Hub) Rest() { h.rest(graceBeforeSleep) }

func (h *Hub) rest(inFlightGrace time.Duration) {
	var wait func()
	h.change(func() {
		h.state = State{Time: time.Now(), gone: true}
		told := slices.DeleteFunc(slices.Clone(h.couriers), func(c *courier) bool { return !c.told })
		for _, c := range told {
			c.post(append(h.state.events(), anyChange)...)
		}
		wait = h.flush(inFlightGrace, told...)
	})
	wait()
}

// Close rests, and ends the hub's goroutines.
func (h *Hub) Close() {
	h.rest(graceOnQuit)
	h.change(func() {
		for _, c := range h.couriers {
			c.stop()
		}
	})
	h.tasks.Wait()
}

// flush is called under the lock, and returns the wait for some couriers' queues to empty.
func (h *Hub) flush(inFlightGrace time.Duration, couriers ...*courier) (wait func()) {
	var underWay []func()
	for _, c := range couriers {
		if c.abandon != nil {
			underWay = append(underWay, c.abandon)
		}
	}
	return func() {
		h.awaitSwitchingOn(couriers, inFlightGrace)
		for polite, limit := time.After(courtesy), time.After(lastWord); ; {
			h.mu.Lock()
			changed, waiting := h.changed, slices.ContainsFunc(couriers, func(c *courier) bool {
				return (len(c.queue) > 0 || c.abandon != nil) && (c.inReach || polite != nil && !c.tried)
			})
			h.mu.Unlock()
			if !waiting {
				return
			}
			select {
			case <-changed:
			case <-polite:
				polite = nil
				for _, abandon := range underWay {
					abandon()
				}
			case <-limit:
				return
			}
		}
	}
}

// awaitSwitchingOn waits, for some time at most, until none of some couriers is in the middle of switching a light on.
func (h *Hub) awaitSwitchingOn(couriers []*courier, timeout time.Duration) {
	for limit := time.After(timeout); ; {
		h.mu.Lock()
		changed := h.changed
		busy := slices.ContainsFunc(couriers, func(c *courier) bool { return c.abandon != nil && c.sending.on() })
		h.mu.Unlock()
		if !busy {
			return
		}
		select {
		case <-changed:
		case <-limit:
			return
		}
	}
}
