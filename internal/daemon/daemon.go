// Package daemon is the running program without its clients. It owns the engine and the services, holds the settings
// in force, decides what is on air, and publishes the status.
//
// One goroutine owns its state. After each event it calls reconcile, which passes the outcome on to the services and
// the engine, and only then publishes it. So whoever is told that something is off can rely on that.
package daemon

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/daemon/retention"
	"github.com/virtualcam/virtualcam/internal/engine"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// engineTimeout bounds the wait, on quitting, for a camera that hangs inside the kernel or a user's slow model.
	engineTimeout = 2 * time.Second
	// servicesTimeout bounds the wait for the services, of which the busy light takes longest.
	servicesTimeout = hooks.QuitTime + time.Second
)

// Options are what a daemon is started with.
type Options struct {
	Settings config.Loader
	Log      *slog.Logger
	// OnMicrophoneLeft, if set, is called on quitting if Virtual Mic has to stay for an app that uses it.
	OnMicrophoneLeft func()
}

// shared is what every part of the daemon uses, from any goroutine.
type shared struct {
	log      *slog.Logger
	status   latest.State[Status]
	troubles *trouble.List
	now      func() time.Time // for presence, the history and noticing a suspend
}

// A Daemon owns the engine and the services. Its exported methods are safe for concurrent use.
type Daemon struct {
	*shared
	store   *config.Store
	library *library.Library
	limits  *limits
	loops   loopMaker
	offAir  *offair.Writer

	engine   *engine.Engine
	meter    engine.Meter
	sources  *source.Registry
	sinks    sinks
	services services

	calls chan func()
	wake  latest.Signal
	tasks sync.WaitGroup
	// lifetime ends with Run's loop. Work that must outlast its client uses it.
	lifetime      context.Context
	endLifetime   context.CancelFunc
	engineTimeout time.Duration
	longestTalk   time.Duration

	// These belong to the daemon's goroutine.
	settings   settingsState
	switches   switchStates
	air        airState
	talk       talkState
	connection simulatedConnection
	recording  *recording // nil while there is none
	cameras    cameraList
	video      engine.Status
}

// New returns a daemon that has yet to run.
func New(options Options) *Daemon {
	d := &Daemon{
		shared: &shared{log: options.Log, now: time.Now}, store: config.NewStore(options.Settings), offAir: offair.NewWriter(),
		calls: make(chan func()), wake: latest.NewSignal(), engineTimeout: engineTimeout, longestTalk: longestTalk,
	}
	d.lifetime, d.endLifetime = context.WithCancel(context.Background())
	d.settings.loaded = &config.Result{}
	d.status.Set(Status{loaded: d.settings.loaded, Microphone: microphone.Absent(), Recording: Recording{State: RecordingIdle}})
	d.troubles = trouble.NewList(d.log, func(all []trouble.Trouble) { d.status.Update(func(s *Status) { s.Troubles = all }) })
	d.library = library.New(library.Place(), func() { d.status.Update(func(s *Status) { s.Library++ }) })
	d.limits = &limits{log: d.log, retention: retention.Limits{Folder: platform.StateDir()}}
	d.services = d.newServices(options.OnMicrophoneLeft)
	d.sources = &source.Registry{Log: d.log, Troubles: d.troubles, Phones: d.services.phones.hub, OnCamera: d.services.controls.noteCamera}

	wakeEngine := latest.NewSignal()
	d.sinks = d.newSinks(sink.Env{Log: d.log, Troubles: d.troubles, Wake: wakeEngine, Tasks: &d.tasks})
	d.engine = engine.New(engine.Options{
		Troubles: d.troubles, Log: d.log, Meter: &d.meter, Sinks: d.sinks.all, Wake: wakeEngine, OnBattery: platform.OnBattery,
		Originals: d.sinks.originals,
	})
	return d
}

// Run runs the daemon, once, until the context ends or a stream that it writes does. Before it returns, it switches
// the busy light off and takes Virtual Mic away.
func (d *Daemon) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	recalled := d.offAir.Load().For(d.store.Path())
	loaded, videoEnded := make(chan config.Result), make(chan error, 1)
	var writer, services sync.WaitGroup
	writer.Go(func() { d.offAir.Run(d.lifetime, d.logOffAirSaved()) })
	d.tasks.Go(func() { d.store.Watch(ctx, loaded) })
	d.tasks.Go(func() { d.watchCameras(ctx) })
	go func() { videoEnded <- d.engine.Run(ctx) }()
	services.Go(func() {
		d.Started(ctx)
		d.services.run(ctx)
	})

	select {
	case first := <-loaded:
		d.recallOffAir(recalled, first)
		d.adopt(first)
		d.loop(ctx, loaded)
	case <-ctx.Done():
	}

	cancel()
	d.offAir.Flush(flushTimeout)
	d.endLifetime()
	err := <-videoEnded
	d.tasks.Go(writer.Wait)
	d.close()
	latest.WaitAtMost(servicesTimeout, services.Wait)
	return err
}

// loop runs until the context ends or the engine stops.
func (d *Daemon) loop(ctx context.Context, loaded <-chan config.Result) {
	for d.reconcile() {
		select {
		case <-ctx.Done():
			return
		case <-d.engine.Stopped():
			return
		case result := <-loaded:
			d.adopt(result)
		case call := <-d.calls:
			call()
		case <-d.recording.completed():
			d.finishRecording()
		case <-d.engine.Changed():
		case <-d.services.phones.changed:
		case <-d.air.current.playerChanged():
		case <-d.wake:
		}
	}
}

// reconcile brings everything in line with the settings and what the user has asked for. It reports false if the
// engine has stopped.
func (d *Daemon) reconcile() bool {
	d.endOverride()
	d.endOverdueTalk()
	d.followCardText()
	d.saveSwitches()
	d.reconcileConnection()
	settings := d.inForce()
	d.services.microphone.configure(settings.Microphone, d.settings.trusted, d.voiceExtras())
	d.services.phones.configure(settings, d.settings.trusted, d.air.current.hidesUser())
	if d.settings.trusted {
		d.services.controls.configure(settings.Camera.Controls, d.cameras)
	}

	var err error
	if d.video, err = d.engine.Apply(d.plan(settings)); err != nil {
		return false
	}
	d.services.phones.noteGridOnAir(settings.Camera.Source, d.video.Sinks.WantsFrames)
	d.air.current.setWatched(d.hasAudience())
	d.closeReplacedPlayers()

	d.noteOffAir()
	d.publish()
	return true
}

// hasAudience reports whether anyone watches or listens, apart from the user in their own preview.
func (d *Daemon) hasAudience() bool {
	isAudience := func(w sink.Watcher) bool { return w.Kind != sink.Preview }
	return slices.ContainsFunc(d.video.Sinks.Watchers, isAudience) || len(d.status.Now().Microphone.Listeners) > 0
}

// plan says what the engine is to show.
func (d *Daemon) plan(settings config.Settings) engine.Plan {
	idle := source.Idle{Settings: settings.Camera, Trusted: d.settings.trusted, Cameras: d.cameras.list}
	plan := engine.Plan{
		Settings: settings, Trusted: d.settings.trusted, Link: d.connection.link,
		Screen: d.sources.Resolve(config.SourceScreen, settings),
		WhileIdle: func() {
			if idle.Cameras != nil {
				d.sources.CheckIdle(idle)
			}
		},
	}
	if o := d.air.current; o != nil {
		plan.Source, plan.Override, plan.FirstPicture = o.source, true, o.card
		plan.Settings.Playback = o.playback(settings.Playback)
	} else {
		plan.Source = d.sources.Resolve(settings.Camera.Source, settings)
	}
	return plan
}

// close waits for what the engine and the daemon have started.
func (d *Daemon) close() {
	d.endAbsence()
	d.air.replaced = append(d.air.replaced, d.air.current)
	d.closeReplacedPlayers()
	ended := latest.WaitAtMost(d.engineTimeout, func() {
		d.engine.Wait()
		d.tasks.Wait()
		d.sources.Close()
		if d.recording != nil {
			d.finishRecording()
		}
	})
	if !ended {
		d.log.Warn("the source or the model does not answer; quitting without it")
	}
}
