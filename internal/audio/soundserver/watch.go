package soundserver

import (
	"context"
	"time"

	"github.com/jfreymuth/pulse/proto"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
)

const (
	// breather spaces out the looks, since a moving volume slider is a flood of events.
	breather = 100 * time.Millisecond
	// recheck is the time between looks without an event, in case one was lost.
	recheck = 30 * time.Second
	// reconnectEvery is the longest wait between attempts to reach a server.
	reconnectEvery = 2 * time.Second
)

// Watch reports the server's state, and again after each change, until the context ends. Events
// are only the cue to ask for all of it.
func Watch(ctx context.Context, report func(Snapshot)) {
	changed := latest.Changes(report)
	for delay := breather; ; delay = min(2*delay, reconnectEvery) {
		if c, err := Connect(ctx); err == nil {
			began := time.Now()
			c.follow(ctx, changed)
			c.Close()
			if time.Since(began) > reconnectEvery {
				delay = breather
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
		s, err := c.Look()
		if err != nil {
			return
		}
		report(s)
		if !latest.Pause(ctx, breather) {
			return
		}
		select {
		case <-c.stirred:
		case <-time.After(recheck):
		case <-ctx.Done():
			return
		}
	}
}
