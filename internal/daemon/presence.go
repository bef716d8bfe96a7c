package daemon

import (
	"context"
	"fmt"
	"reflect"
	"strings"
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
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// firstStateDelay is how long the first state waits for a reader to be found, at the start and after sleep, so
	// that the light of a call does not blink. A watcher may take watcherTimeout to report.
	firstStateDelay = 300 * time.Millisecond
	watcherTimeout  = 2 * time.Second
	// clockJump is how far the wall clock may run ahead of the monotonic one, or back, before it ends the sessions.
	clockJump = 5 * time.Second
)

// presenceService works out whether the user is in a call. It passes that on to the hooks and the history, and
// what its watchers see of the machine to hiding, Virtual Mic and the list of cameras.
type presenceService struct {
	*shared
	hooks      *hookService
	history    *historyService
	hiding     *hidingService
	microphone *microphoneService

	cameras    latest.Value[[]devices.Camera]
	duplicates latest.Value[[]int] // of Virtual Cam, among PipeWire's nodes
	// pipeWireCameras is for the daemon's list of cameras.
	pipeWireCameras latest.Value[[]pipewire.Source]

	// These belong to the goroutine of run.
	known   Status // the last that was passed on
	tracker presence.Tracker
	updated time.Time
}

func newPresenceService(s *shared, others services) *presenceService {
	return &presenceService{
		shared: s, hooks: others.hooks, history: others.history, hiding: others.hiding, microphone: others.microphone,
		cameras: latest.New[[]devices.Camera](), duplicates: latest.New[[]int](),
		pipeWireCameras: latest.New[[]pipewire.Source](),
	}
}

// A sleepEvent says that the machine is about to sleep, or else that it has woken.
type sleepEvent struct {
	ready chan struct{} // to close once it may sleep; nil after waking
}

// run switches the lights off when the context ends.
func (p *presenceService) run(ctx context.Context) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	watchers, sleeps := presence.NewWatchers(), make(chan sleepEvent)
	tasks.Go(func() { watchers.Run(ctx, p.cameras) })
	tasks.Go(func() { pipewire.Remove(ctx, p.duplicates) })
	tasks.Go(func() { watchSleep(ctx, sleeps) })
	p.loop(ctx, watchers, sleeps)
	p.endSessions()
	p.hooks.hub.Close()
	p.history.save()
}

func watchSleep(ctx context.Context, events chan<- sleepEvent) {
	send := func(event sleepEvent) {
		select {
		case events <- event:
			if event.ready != nil {
				<-event.ready
			}
		case <-ctx.Done():
		}
	}
	platform.WatchSleep(ctx, func() { send(sleepEvent{make(chan struct{})}) }, func() { send(sleepEvent{}) })
}

func (p *presenceService) loop(ctx context.Context, watchers *presence.Watchers, sleeps <-chan sleepEvent) {
	starting, timeout, asleep := time.After(firstStateDelay), time.After(watcherTimeout), false
	var seen presence.Sightings
	for {
		status, changed := p.status.Get()
		p.passOn(status)
		p.duplicates.Put(seen.Duplicates(status.OutputDevice()))
		var due <-chan time.Time
		if starting == nil && (seen.Complete() || timeout == nil) && !asleep && ctx.Err() == nil {
			due = p.update(seen)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		case <-due:
		case <-starting:
			starting = nil
		case <-timeout:
			timeout = nil
		case seen = <-watchers.Sightings:
			p.hiding.changed.Notify()
			p.pipeWireCameras.Put(seen.Cameras())
			if seen.HasSound() {
				p.microphone.UpdateServer(seen.Sound)
			}
		case event := <-sleeps:
			p.endSessions()
			asleep = event.ready != nil
			if asleep {
				p.hooks.hub.Suspend()
				p.history.unsaved.Notify()
				close(event.ready)
			} else {
				starting = time.After(firstStateDelay)
				p.hooks.hub.Forget()
				p.microphone.Resume()
			}
		}
	}
}

// passOn tells the other services what has changed in the status. So a hook that has just been removed gets no
// event that follows from the same change.
func (p *presenceService) passOn(s Status) {
	before := p.known
	p.known = s
	if !reflect.DeepEqual(s.Settings.Hooks, before.Settings.Hooks) {
		p.hooks.configure()
	}
	if s.Output != before.Output || s.CamerasVersion != before.CamerasVersion {
		p.cameras.Put(s.otherCameras())
		p.hiding.changed.Notify()
	}
	if s.Trusted != before.Trusted || !reflect.DeepEqual(s.Settings.Devices, before.Settings.Devices) {
		p.hiding.changed.Notify()
	}
	if s.Trusted != before.Trusted || s.Settings.History != before.Settings.History || s.loaded != before.loaded {
		p.history.unsaved.Notify()
	}
}

// update returns when to call it again though nothing changes.
func (p *presenceService) update(seen presence.Sightings) <-chan time.Time {
	now, s := p.now(), p.known
	if jump := wallClockJump(p.updated, now); !p.updated.IsZero() && jump.Abs() > clockJump {
		p.log.Info(fmt.Sprintf("the clock has jumped by %v, or the machine has slept", jump.Round(time.Second)))
		p.endSessions()
	}
	p.updated = now
	s.BehindPipeWire = nil
	for _, flow := range seen.Flows {
		if flow.Own || flow.Path != "" && flow.Path == s.Output {
			s.BehindPipeWire = append(s.BehindPipeWire, flow.App.Name)
		}
	}
	for _, app := range s.Readers() {
		seen.Output = append(seen.Output, presence.Stream{Kind: identity.Camera, Device: platform.CameraName, App: app.Name})
	}
	rules := s.Settings.Presence
	outcome := p.tracker.Update(now, append(seen.Streams(), s.viewerStreams()...), presence.Rules{
		Override: rules.Override, BusyAfter: config.Duration(rules.BusyAfter), IdleAfter: config.Duration(rules.IdleAfter), Ignore: rules.Ignore,
	})
	p.hooks.hub.Update(hooks.State{
		Busy: outcome.State.State == presence.Busy, Camera: outcome.Camera, Microphone: outcome.Microphone, Apps: outcome.Apps, Time: now,
	})
	p.history.note(s, now, outcome.Sessions) // This comes first, since clients fetch the history when the presence changes.
	var overhearing []string
	if s.Muted() && (s.Settings.Microphone.Enabled || s.Microphone.Offered) {
		overhearing = seen.OnRealMicrophones()
	}
	p.status.Update(func(next *Status) {
		next.Presence, next.BehindPipeWire, next.Overhearing = outcome.State, s.BehindPipeWire, overhearing
	})
	p.troubles.Notify(trouble.Overheard, overheardBy(overhearing))

	due := outcome.Due
	if checkpoint := now.Add(history.Checkpoint); len(outcome.Sessions) > 0 && (due.IsZero() || checkpoint.Before(due)) {
		due = checkpoint
	}
	if due.IsZero() {
		return nil
	}
	return time.After(time.Until(due))
}

// endSessions goes by the time that has passed while awake, so that no session spans a sleep.
func (p *presenceService) endSessions() {
	if !p.updated.IsZero() {
		end := p.updated.Add(time.Since(p.updated))
		p.history.note(p.known, end, p.tracker.End(end))
		p.updated = time.Time{}
	}
}

// viewerStreams counts each viewer on the network as an app that uses a camera.
func (s Status) viewerStreams() (streams []presence.Stream) {
	for _, d := range s.Phones {
		for _, w := range d.Watching {
			stream := presence.Stream{Kind: identity.Camera, Device: w.Name, App: d.Name + " (" + string(d.Role) + ")", Aliases: []string{d.Name}}
			streams = append(streams, stream)
			if w.Sound {
				stream.Kind = identity.Microphone
				streams = append(streams, stream)
			}
		}
	}
	return streams
}

// overheardBy returns the warning for some apps that the mute does not reach, or nil for none.
func overheardBy(apps []string) error {
	if len(apps) == 0 {
		return nil
	}
	return fmt.Errorf("you can still be heard in %s: the mute is for %s, and a real microphone is in use there. Choose %[2]s in the app's settings, or mute yourself in the app",
		strings.Join(apps, ", "), platform.MicrophoneName)
}

// wallClockJump returns how much further the wall clock has moved than the steady one, which stands still during a suspend.
func wallClockJump(from, to time.Time) time.Duration {
	return to.Round(0).Sub(from.Round(0)) - to.Sub(from)
}
