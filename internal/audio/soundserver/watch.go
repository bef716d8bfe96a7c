package soundserver

import (
	"context"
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
			c.follow(ctx, changed)
			c.Close()
			if time.Since(began) > reconnectEvery {
				delay = snapshotInterval
			}
		}
		changed(Snapshot{})
		if !latest.Pause(ctx, delay) {
			return
		}
	}
}

func (c *Connection) follow(ctx context.Context, report func(Snapshot)) {
	const news = proto.SubscriptionMaskSink | proto.SubscriptionMaskSource | proto.SubscriptionMaskSinkInput |
		proto.SubscriptionMaskSourceInput | proto.SubscriptionMaskCard | proto.SubscriptionMaskServer
	if c.ask(&proto.Subscribe{Mask: news}, nil) != nil {
		return
	}
	for {
		s, err := c.Snapshot()
		if err != nil {
			return
		}
		report(s)
		if !latest.Pause(ctx, snapshotInterval) {
			return
		}
		select {
		case <-c.events:
		case <-time.After(pollInterval):
		case <-ctx.Done():
			return
		}
	}
}
