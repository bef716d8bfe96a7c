package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/presence"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// firstLooks is how long the first state waits for a reader to be found, at start and after
	// sleep, so that the light of a call does not blink. A watcher may take lastLooks to report.
	firstLooks = 300 * time.Millisecond
	lastLooks  = 2 * time.Second
	// clockJump is how far the wall clock may run ahead of the other, or back, before it ends the sessions.
	clockJump = 5 * time.Second
)

// Watch runs presence, the hooks, the history, the device filter, the way in for phones, Virtual Mic and PipeWire's
// listing of the output beside Run, on goroutines that no frame waits for. When the context ends, it switches the
// lights off and takes Virtual Mic away. It calls leftMicrophone if that has to stay for an app.
func (e *Engine) Watch(ctx context.Context, leftMicrophone func()) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	e.Started(ctx)
	l := light{Engine: e, cameras: latest.New[[]devices.Camera](), unsaved: latest.NewSignal(), stirred: latest.NewSignal(), offers: latest.New[pipewire.Offer]()}
	watchers := presence.NewWatchers()
	sleeps := make(chan chan struct{}) // with a channel to close once it may begin, and nil once it is over
	tasks.Go(func() { watchers.Run(ctx, l.cameras) })
	tasks.Go(func() { e.keepHistory(ctx, l.unsaved) })
	tasks.Go(func() { e.keepHidden(ctx, l.stirred) })
	tasks.Go(func() { e.publishHooks(ctx) })
	tasks.Go(func() { pipewire.Keep(ctx, l.offers) })
	tasks.Go(func() { e.phones.service.Run(ctx, e.publishPhones) })
	tasks.Go(func() {
		if e.microphone.Run(ctx, e.publishMicrophone) {
			leftMicrophone()
		}
	})
	tasks.Go(func() {
		tell := func(ready chan struct{}) {
			select {
			case sleeps <- ready:
				if ready != nil {
					<-ready
				}
			case <-ctx.Done():
			}
		}
		platform.WatchSleep(ctx, func() { tell(make(chan struct{})) }, func() { tell(nil) })
	})
	l.run(ctx, watchers, sleeps)
}

// A light makes the presence of what the engine and the watchers see.
type light struct {
	*Engine
	cameras          latest.Value[[]devices.Camera]
	unsaved, stirred latest.Signal
	offers           latest.Value[pipewire.Offer]

	status  Status
	tracker presence.Tracker
	updated time.Time
}

func (l *light) run(ctx context.Context, watchers *presence.Watchers, sleeps <-chan chan struct{}) {
	defer l.saveHistory()
	defer l.hooks.Close()
	defer l.endSessions()
	looking, patience, asleep := time.After(firstLooks), time.After(lastLooks), false
	var seen presence.Sightings
	for {
		status, changed := l.Status()
		l.adopt(status)
		l.offers.Put(seen.Offer(status.device()))
		var due <-chan time.Time
		if looking == nil && (seen.Complete() || patience == nil) && !asleep && ctx.Err() == nil {
			due = l.update(seen)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		case <-due:
		case <-looking:
			looking = nil
		case <-patience:
			patience = nil
		case seen = <-watchers.Sightings:
			l.stirred.Notify()
			if seen.HasSound() {
				l.microphone.UpdateServer(seen.Sound)
			}
		case ready := <-sleeps:
			l.endSessions()
			if ready != nil {
				asleep = true
				l.hooks.Suspend()
				l.unsaved.Notify()
				close(ready)
			} else {
				asleep, looking = false, time.After(firstLooks)
				l.hooks.Forget()
				l.microphone.Resume()
			}
		}
	}
}

// adopt passes on what has changed in the status.
func (l *light) adopt(s Status) {
	before := l.status
	l.status = s
	if !reflect.DeepEqual(s.Settings.Hooks, before.Settings.Hooks) {
		l.configureHooks()
	}
	if s.Output != before.Output || s.Listings != before.Listings {
		l.cameras.Put(s.otherCameras())
		l.stirred.Notify()
	}
	if s.Trusted != before.Trusted || !reflect.DeepEqual(s.Settings.Devices, before.Settings.Devices) {
		l.stirred.Notify()
	}
	if s.Trusted != before.Trusted || s.Settings.History != before.Settings.History || s.source != before.source {
		l.unsaved.Notify()
	}
}

// device returns the output, unless that is a file or a pipe.
func (s Status) device() string {
	if config.IsY4M(s.Output) {
		return ""
	}
	return s.Output
}

// otherCameras leaves out the output, which may be any loopback device.
func (s Status) otherCameras() []devices.Camera {
	return slices.DeleteFunc(slices.Clone(s.Cameras), func(c devices.Camera) bool { return c.Path == s.Output })
}

// update returns when to call it again though nothing changes.
func (l *light) update(seen presence.Sightings) <-chan time.Time {
	now := l.now()
	if jump := now.Round(0).Sub(l.updated.Round(0)) - now.Sub(l.updated); !l.updated.IsZero() && jump.Abs() > clockJump {
		l.troubles.log.Info(fmt.Sprintf("the clock has jumped by %v, or the machine has slept", jump.Round(time.Second)))
		l.endSessions()
	}
	l.updated = now
	l.status.Behind = nil
	for _, flow := range seen.Flows {
		if flow.Path != "" && flow.Path == l.status.Output {
			l.status.Behind = append(l.status.Behind, flow.App.Name)
		}
	}
	readers, _ := l.status.Readers()
	for _, app := range readers {
		seen.Output = append(seen.Output, presence.Stream{Kind: identity.Camera, Device: platform.CameraName, App: app.Name})
	}
	p := l.status.Settings.Presence
	o := l.tracker.Update(now, append(seen.Streams(), l.status.viewerStreams()...), presence.Rules{
		Override: p.Override, BusyAfter: config.Duration(p.BusyAfter), IdleAfter: config.Duration(p.IdleAfter), Ignore: p.Ignore,
	})
	l.hooks.Update(hooks.State{Busy: o.State.State == presence.Busy, Camera: o.Camera, Microphone: o.Microphone, Apps: o.Apps, Time: now})
	l.note(now, o.Sessions) // first, since clients fetch the history when the presence changes
	var overhearing []string
	if l.status.Muted() && (l.status.Settings.Microphone.Enabled || l.status.Microphone.Offered) {
		overhearing = seen.OnRealMicrophones()
	}
	l.board.update(func(s *Status) { s.Presence, s.Behind, s.Overhearing = o.State, l.status.Behind, overhearing })
	l.troubles.notify(topicOverheard, overheardBy(overhearing))
	if checkpoint := now.Add(history.Checkpoint); len(o.Sessions) > 0 && (o.Due.IsZero() || checkpoint.Before(o.Due)) {
		o.Due = checkpoint
	}
	if o.Due.IsZero() {
		return nil
	}
	return time.After(time.Until(o.Due))
}

// note records nothing while the settings are unknown, as they may say not to.
func (l *light) note(now time.Time, sessions []history.Session) {
	if l.history.Note(now, sessions, l.status.Trusted && l.status.Settings.History.Enabled) {
		l.unsaved.Notify()
	}
}

// endSessions goes by the time that has passed while awake, so that no session spans a sleep.
func (l *light) endSessions() {
	if !l.updated.IsZero() {
		end := l.updated.Add(time.Since(l.updated))
		l.note(end, l.tracker.End(end))
		l.updated = time.Time{}
	}
}
