package playback

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// startDelay gives the first of the sound the time to cross the sound server.
	startDelay = 50 * time.Millisecond
	// A decoder that is this late stops the clock, until it is primed again. On a machine that is
	// too slow for a file, it halts now and then but stays in step.
	starved = 40 * time.Millisecond
	primed  = readAhead * 3 / 4
	// hung is how long a decoder may give nothing. To seek in a file without an index takes a while.
	hung = 30 * time.Second
)

// A clock gives a decoding's time. The zero value stands at 0.
type clock struct {
	base  time.Duration
	since time.Time // zero while it stands; it may be in the future
}

func (c clock) running() bool { return !c.since.IsZero() }

func (c clock) at(now time.Time) time.Duration {
	if !c.running() {
		return c.base
	}
	return c.base + max(now.Sub(c.since), 0)
}

// A scheduler is the state of the goroutine that runs the clock, and shows the pictures by it.
type scheduler struct {
	*Player
	decoding *decoding
	next     timedFrame
	lapStart time.Duration
	lapEnd   time.Duration // or unbounded while it is unknown
	sought   bool          // the first lap sets in somewhere, maybe past the end

	ready    time.Duration // as the decoding last said
	progress time.Time     // when that changed
	isPrimed func()
}

func (c *scheduler) run(ctx context.Context) {
	c.isPrimed = sync.OnceFunc(func() { close(c.primed) })
	defer close(c.done)
	defer c.isPrimed()
	defer c.unload()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for told := (Status{}); ; {
		c.reload()
		wait := c.step(time.Now())
		s := c.Status()
		s.Position = s.Position.Truncate(time.Second)
		if s != told {
			told = s
			c.Changed.Notify()
		}
		if s.Ended || s.Err != nil {
			return
		}
		timer.Stop()
		if wait != unbounded {
			timer.Reset(wait)
		}
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case <-c.wake:
			c.decoding.again.Notify()
		}
	}
}

func (c *scheduler) unload() {
	if c.decoding != nil {
		c.decoding.close()
		c.next.frame.Release()
		c.next = timedFrame{}
	}
}

// reload starts a decoding at the place that has been sought, if one has.
func (c *scheduler) reload() {
	c.mu.Lock()
	s, seeking := c.status, c.seeking
	c.seeking = false
	if seeking {
		c.clock = clock{base: s.Position}
	}
	c.mu.Unlock()
	if !seeking {
		return
	}
	c.unload()
	c.decoding = startDecoding(c.medium, s.Position, s.Duration, c.options.FPS, func() bool { return c.Status().Loop })
	c.lapStart, c.lapEnd, c.sought, c.progress = 0, unbounded, s.Position > 0, time.Now()
}

// step does what is due, and returns how long it is until more may be.
func (c *scheduler) step(now time.Time) (wait time.Duration) {
	const poll, longest = 5 * time.Millisecond, 100 * time.Millisecond
	if ready := c.decoding.ready(); ready != c.ready || c.clock.running() { // only this goroutine sets the clock
		c.ready, c.progress = ready, now
	}
	t, loop := c.clock.at(now), c.Status().Loop
	if t-starved > c.ready {
		t = c.ready
	}
	ended := c.passLaps(t, loop)
	if !ended {
		c.showDue(t)
	}
	c.decoding.buffer.advance(t)

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.seeking {
		return 0
	}
	c.sound, c.status.Position, c.status.Ended = c.decoding.buffer, t-c.lapStart, ended && !c.status.Paused
	select {
	case <-c.decoding.done:
		c.status.Err = c.decoding.err
	default:
	}
	wanted := !c.status.Paused && !c.status.Waiting && !ended && c.status.Err == nil
	if c.clock.running() && (!wanted || t != c.clock.at(now)) {
		c.clock = clock{base: t}
	}
	if !c.clock.running() {
		if c.ready-primed < t && len(c.decoding.ends) < cap(c.decoding.ends) {
			if now.Sub(c.progress) > hung {
				c.status.Err = errors.New("ffmpeg has hung")
			}
			return poll
		}
		c.showDue(t)
		if c.status.Err == nil {
			c.isPrimed()
		}
		c.progress = now
		if !wanted {
			return unbounded
		}
		c.clock.since = now.Add(startDelay)
	}
	due := min(c.lapEnd, t+longest)
	if c.next.frame != nil {
		due = min(due, c.next.at)
	} else if c.ready != unbounded && c.medium.pictures != nil {
		return poll
	}
	return max(due-t+max(c.clock.since.Sub(now), 0), time.Millisecond)
}

// passLaps moves on to the lap of a time, and reports whether the file has ended instead.
func (c *scheduler) passLaps(t time.Duration, loop bool) (ended bool) {
	for {
		if c.lapEnd == unbounded {
			select {
			case c.lapEnd = <-c.decoding.ends:
				if !c.sought || c.lapEnd > t {
					c.mu.Lock()
					c.status.Duration = c.lapEnd - c.lapStart
					c.mu.Unlock()
				}
			default:
			}
		}
		if t < c.lapEnd || !loop {
			return t >= c.lapEnd
		}
		c.lapStart, c.lapEnd, c.sought = c.lapEnd, unbounded, false
	}
}

// showDue shows the newest picture whose time has come.
func (c *scheduler) showDue(t time.Duration) {
	for {
		if c.next.frame == nil {
			select {
			case c.next = <-c.decoding.frames:
			default:
				return
			}
		}
		if c.next.at > t {
			return
		}
		c.show(c.next.frame)
		c.next = timedFrame{}
	}
}
