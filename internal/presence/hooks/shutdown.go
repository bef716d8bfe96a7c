package hooks

import (
	"slices"
	"time"
)

const (
	// inFlightGrace is how long the final idle message waits for an attempt under way, and for a receiver that is out of reach.
	inFlightGrace = time.Second
	// flushTimeout is how long it is tried on the others.
	flushTimeout = 3 * time.Second
	// An attempt that switches a light on would undo the final idle message if it landed after it, so it gets more time
	// first. Before sleep, logind allows 5 seconds for all of it.
	graceBeforeSleep, graceOnQuit = 1500 * time.Millisecond, 6 * time.Second
	// QuitTime is the longest that Close takes.
	QuitTime = graceOnQuit + flushTimeout
)

// Suspend tells every receiver that all is off, and waits a few seconds at most for that to arrive.
// It is for sleep, after which Update wakes the hub.
func (h *Hub) Suspend() { h.sendIdle(graceBeforeSleep) }

func (h *Hub) sendIdle(switchOnGrace time.Duration) {
	var wait func()
	h.change(func() {
		h.state = State{Time: time.Now(), gone: true}
		told := slices.DeleteFunc(slices.Clone(h.workers), func(c *worker) bool { return !c.hasSent })
		for _, c := range told {
			c.post(append(h.state.events(), anyChange)...)
		}
		wait = h.flush(switchOnGrace, told...)
	})
	wait()
}

// Close tells every receiver that all is off, and ends the hub's goroutines.
func (h *Hub) Close() {
	h.sendIdle(graceOnQuit)
	h.change(func() {
		for _, c := range h.workers {
			c.stop()
		}
	})
	h.tasks.Wait()
}

// flush is called under the lock, and returns the wait for some workers' queues to empty.
func (h *Hub) flush(switchOnGrace time.Duration, workers ...*worker) (wait func()) {
	var underWay []func()
	for _, c := range workers {
		if c.abandon != nil {
			underWay = append(underWay, c.abandon)
		}
	}
	return func() {
		h.awaitSwitchingOn(workers, switchOnGrace)
		for grace, limit := time.After(inFlightGrace), time.After(flushTimeout); ; {
			h.mu.Lock()
			changed, waiting := h.changes.Changed(), slices.ContainsFunc(workers, func(c *worker) bool {
				return (len(c.queue) > 0 || c.abandon != nil) && (c.inReach || grace != nil && !c.tried)
			})
			h.mu.Unlock()
			if !waiting {
				return
			}
			select {
			case <-changed:
			case <-grace:
				grace = nil
				for _, abandon := range underWay {
					abandon()
				}
			case <-limit:
				return
			}
		}
	}
}

// awaitSwitchingOn waits, for some time at most, until none of some workers is in the middle of switching a light on.
func (h *Hub) awaitSwitchingOn(workers []*worker, timeout time.Duration) {
	for limit := time.After(timeout); ; {
		h.mu.Lock()
		changed := h.changes.Changed()
		busy := slices.ContainsFunc(workers, func(c *worker) bool { return c.abandon != nil && c.sending.on() })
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
