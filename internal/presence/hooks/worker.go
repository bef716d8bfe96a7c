package hooks

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// The wait after a failure doubles from firstRetry to usualRetry. After longOutage, as when
	// the laptop is away from the light, it is slowestRetry. A new event never waits.
	firstRetry   = 250 * time.Millisecond
	usualRetry   = 10 * time.Second
	longOutage   = 10 * time.Minute
	slowestRetry = time.Minute
	// shortOutage is how long a receiver that fails is still waited for, on quitting.
	shortOutage = 30 * time.Second
	// maxBody is how much of an answer is shown.
	maxBody = 2000
)

// A worker delivers one hook's events, one at a time and in order.
type worker struct {
	hub    *Hub
	hook   Hook
	sender sender
	busy   chan struct{} // full during an attempt or a test
	wake   latest.Signal
	stop   context.CancelFunc
	ended  chan struct{}

	failingSince time.Time // only its own goroutine uses this

	// The rest is under the hub's lock.
	status Status
	// queue has at most one event of each opposite pair: the newer replaces the older.
	queue   []*Event
	hasSent bool               // it has been given an event, so it is owed a final idle message
	tried   bool               // the first event has failed once
	inReach bool               // the receiver has been heard from, and has not been down for long
	abandon context.CancelFunc // ends the attempt under way, if there is one
	sending Event              // by that attempt
	leaving *State             // what it says in place of the hub's state, once it is removed
}

func (w *worker) wants(e Event) bool {
	_, isBroker := w.hook.To.(Broker)
	return isBroker == (e == anyChange) && (isBroker || slices.Contains(w.hook.On, e))
}

// post takes the events that hold now. One that the hook does not want still replaces its opposite.
func (w *worker) post(events ...Event) {
	if len(events) > 0 && events[0] == Idle { // it comes last, as busy comes first
		events = slices.Concat(events[1:], events[:1])
	}
	for _, e := range events {
		w.queue = slices.DeleteFunc(w.queue, func(old *Event) bool { return *old == e || *old == e.opposite() })
		w.hasSent = true
		if w.wants(e) {
			w.queue, w.tried = append(w.queue, &e), false
			w.wake.Notify()
		}
	}
}

func (w *worker) run(ctx context.Context) {
	defer close(w.ended)
	defer func() {
		w.busy <- struct{}{}
		w.sender.close()
		<-w.busy
	}()
	var retry <-chan time.Time
	for delay := firstRetry; ; {
		select {
		case <-ctx.Done():
			return
		case <-w.wake:
			delay = firstRetry
		case <-retry:
		}
		reply, more := w.deliver(ctx)
		for more && reply.done() {
			reply, more = w.deliver(ctx)
		}
		retry = nil
		if more {
			retry = time.After(max(delay, min(reply.wait, longOutage)))
			delay = min(2*delay, usualRetry)
			if delay == usualRetry && time.Since(w.failingSince) > longOutage {
				delay = slowestRetry
			}
		}
	}
}

// deliver makes an attempt at the first event, and reports whether there was one. It sends the
// state of this moment, so that an event which is late tells of nothing that is over.
func (w *worker) deliver(ctx context.Context) (r Reply, attempted bool) {
	w.busy <- struct{}{}
	defer func() { <-w.busy }()
	ctx, cancel := context.WithTimeout(ctx, w.hook.Timeout)
	defer cancel()
	var first *Event
	var m message
	w.hub.change(func() {
		w.wake.Clear() // This loop deals with what it was sent for.
		if len(w.queue) > 0 && ctx.Err() == nil {
			first, w.abandon, w.sending = w.queue[0], cancel, *w.queue[0]
			m = cmp.Or(w.leaving, &w.hub.state).message(*first)
		}
	})
	if first == nil {
		return r, false
	}
	r = w.attempt(ctx, m)
	w.hub.change(func() { w.record(first, r) })
	return r, true
}

// attempt is called with the turn.
func (w *worker) attempt(ctx context.Context, m message) Reply {
	var used secrets
	r := w.sender.send(ctx, m, &used)
	r.Event, r.Outcome, r.Body = m.Event, used.scrub(r.Outcome), strings.TrimSpace(used.scrub(r.Body))
	if len(r.Body) > maxBody {
		r.Body = r.Body[:maxBody] + "…"
	}
	r.Body = strings.ToValidUTF8(r.Body, "\ufffd")
	return r
}

func (r Reply) done() bool { return r.OK || r.final }

func (w *worker) record(sent *Event, r Reply) {
	w.abandon, w.tried = nil, slices.Contains(w.queue, sent)
	if r.done() {
		w.queue, w.tried, w.failingSince = slices.DeleteFunc(w.queue, func(e *Event) bool { return e == sent }), false, time.Time{}
	} else if w.failingSince.IsZero() {
		w.failingSince = time.Now()
	}
	w.inReach = r.done() || (w.inReach || r.unsure) && time.Since(w.failingSince) < shortOutage
	w.report(r)
	h := w.hub
	if r.OK || r.unsure {
		h.correct(w, r.Event, false)
	}
	if r.unsure {
		time.AfterFunc(w.latestEffect(), func() { h.change(func() { h.correct(w, r.Event, true) }) })
	}
}

// latestEffect is how long a receiver that has not answered may yet act on an event, even after a newer one.
func (w *worker) latestEffect() time.Duration { return 2 * w.hook.Timeout }

// report logs a failure once, however often it is tried again.
func (w *worker) report(r Reply) {
	before, log := w.status, w.hub.log
	w.status.Event, w.status.Outcome = r.Event, r.Outcome
	switch {
	case r.OK:
		w.status.State = Delivered
		if before.State == Retrying || before.State == Refused {
			log.Info(before.Name + " works again")
		}
	case r.final:
		w.status.State = Refused
		if before.State != Refused || before.Outcome != r.Outcome {
			log.Warn(fmt.Sprintf("%s refused %s, which is not sent again: %s", before.Name, r.Event, r.Outcome))
		}
	default:
		w.status.State = Retrying
		if before.State != Retrying {
			log.Warn(fmt.Sprintf("%s failed, and Virtual Cam keeps trying: %s", before.Name, r.Outcome))
		}
	}
}
