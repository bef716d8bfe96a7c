package engine

import (
	"errors"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// receive puts a feed's result on show, and reports whether it changes the status.
func (e *Engine) receive(result frameResult) (changed bool) {
	now := time.Now()
	if !e.feed.started {
		e.display.cut(now)
	}
	changed = e.feed.note(result)
	switch {
	case !e.display.running, result.frame != nil && !e.display.allowed.has(result.content):
		result.release()
	case result.frame == nil:
		e.display.showCard(result.card, now)
	default:
		e.display.showFrame(result.frame, result.content, now)
	}
	return changed
}

// send gives the picture on show to every sink.
func (e *Engine) send(now time.Time) (err error) {
	d := &e.display
	first := d.slot.IsZero()
	clean, fresh := d.picture(now, e.feed)
	start := time.Now()
	degraded, arrived := d.badLink.Pass(clean, e.plan.Link, now)
	picture := sink.Picture{
		Frame: degraded, Clean: clean, Time: now,
		Fresh: fresh || arrived || degraded != d.lastSent, First: first, Live: d.live(), Standby: d.card == card.Standby,
		InCall: slices.ContainsFunc(e.sinks.Watchers, sink.Watcher.InCall),
	}
	d.lastSent = degraded
	for _, s := range e.Sinks {
		err = errors.Join(err, s.Take(picture))
	}
	e.Meter.add(start, stageOutput, time.Since(start))
	return err
}

// updateRate reports whether the rate has changed.
func (e *Engine) updateRate(now time.Time) (changed bool) {
	before := e.rate
	e.rate = Rate{State: RateIdle}
	if e.feed != nil && e.display.running {
		e.rate = e.feed.rate.read(now, e.feed.spec.fps)
	}
	return e.rate != before
}
