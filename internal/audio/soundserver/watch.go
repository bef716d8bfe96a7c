package soundserver

import (
	"context"
	"slices"
	"time"

	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// snapshotInterval spaces out the snapshots, since a moving volume slider is a flood of events.
	snapshotInterval = 100 * time.Millisecond
	// pollInterval is the time between snapshots without an event, in case one was lost.
	pollInterval = 30 * time.Second
	// reconnectEvery is the longest wait between attempts to reach a server.
	reconnectEvery = 2 * time.Second
)

// Watch reports the server's state, and again after each change, until the context ends. Events
// are only the signal to ask for all of it.
func Watch(ctx context.Context, report func(Snapshot)) {
	changed := latest.Changes(report)
	for delay := snapshotInterval; ; delay = min(2*delay, reconnectEvery) {
		if c, err := Connect(ctx); err == nil {
			began := time.Now()
			outdated := c.follow(ctx, changed)
			c.Close()
			if outdated {
				continue
			} else if time.Since(began) > reconnectEvery {
				delay = snapshotInterval
			}
		}
		changed(Snapshot{})
		if !latest.Pause(ctx, delay) {
			return
		}
	}
}

// follow returns when the server has gone, or when the connection is out of date and should be replaced.
func (c *Connection) follow(ctx context.Context, report func(Snapshot)) (outdated bool) {
	const news = proto.SubscriptionMaskSink | proto.SubscriptionMaskSource | proto.SubscriptionMaskSinkInput |
		proto.SubscriptionMaskSourceInput | proto.SubscriptionMaskCard | proto.SubscriptionMaskServer
	if c.ask(&proto.Subscribe{Mask: news}, nil) != nil {
		return false
	}
	var check defaultCheck
	for {
		s, err := c.Snapshot()
		if err != nil {
			return false
		}
		report(s)
		check.schedule(s)
		if !latest.Pause(ctx, snapshotInterval) {
			return false
		}
		select {
		case <-c.events:
		case <-check.due:
			if check.differs(ctx, s) {
				return true
			}
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return false
		}
	}
}

// A defaultCheck finds out whether a connection has missed a change of the default microphone. While PipeWire tells a
// new client the defaults, it passes no change on to the other clients, which then keep the old default for good.
// Only a new connection shows that. The check runs while we record: soon after the devices change, and then less often.
type defaultCheck struct {
	due     <-chan time.Time
	delay   time.Duration
	devices int
}

func (d *defaultCheck) schedule(s Snapshot) {
	const first, longest = time.Second, 12 * time.Second
	switch {
	case !s.PipeWire() || !slices.ContainsFunc(s.Streams, func(stream Stream) bool { return stream.Own && stream.records }):
		*d = defaultCheck{}
	case d.delay == 0 || len(s.Devices) != d.devices:
		*d = defaultCheck{time.After(first), first, len(s.Devices)}
	case d.due == nil:
		d.delay = min(2*d.delay, longest)
		d.due = time.After(d.delay)
	}
}

func (d *defaultCheck) differs(ctx context.Context, known Snapshot) bool {
	d.due = nil
	fresh, err := Connect(ctx)
	if err != nil {
		return false
	}
	defer fresh.Close()
	var server proto.GetServerInfoReply
	err = fresh.ask(&proto.GetServerInfo{}, &server)
	return err == nil && server.DefaultSourceName != known.DefaultSource
}
