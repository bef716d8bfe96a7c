// Package engine is the daemon: it keeps the output fed, and the camera open only while
// something reads.
//
// One goroutine owns all state and the output's clock. It never waits for a camera, a model,
// a file or a reader: those have goroutines of their own, and report to it through channels.
package engine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/devices"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio/microphone"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/daemon/offair"
	"github.com/virtualcam/virtualcam/internal/daemon/retention"
	"github.com/virtualcam/virtualcam/internal/hiding"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/source/screen"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
	"github.com/virtualcam/virtualcam/internal/video/preview"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	// quitPatience bounds the wait, on quitting, for a camera that hangs inside the kernel or a user's slow model.
	quitPatience = 2 * time.Second
	// poolSize covers a frame at each step of a feed, the one on show and one that fades, twice over,
	// since a feed that is ending may overlap the next.
	poolSize = 16
)

// An Engine is the daemon. Its exported methods are safe for concurrent use.
type Engine struct {
	store    *config.Store
	board    board
	meter    meter
	troubles *troubles
	previews *preview.Hub
	calls    chan func()
	pool     *frame.Pool
	pipeline *pipeline.Pipeline
	library  *library.Library
	desktop  screen.Desktop
	phones   phones
	tasks    sync.WaitGroup

	// lifetime ends with Run. What must not depend on its client goes by that.
	lifetime    context.Context
	endLifetime context.CancelFunc

	offAir       *offair.Writer
	limits       retention.Limits
	limitsLogged sync.Map // the last message for each key
	loop         loopMaker

	screenRefused atomic.Bool // by the desktop, when it was last asked
	// airRequests numbers the requests for what is on air, so that a file which is still being opened cannot
	// replace what a later one has put there.
	airRequests atomic.Int64
	hearing     latest.Value[bool]

	// These belong to Watch.
	hooks       *hooks.Hub
	history     *history.Recorder
	filter      *hiding.Filter
	microphone  *microphone.Microphone
	configuring sync.Mutex // held while the hub is given its hooks

	settings config.Settings
	adopted  *config.Result // the last that was good
	// trusted is false until the settings have been good once. What a broken file meant is
	// unknown, and it may have meant the camera to be off, or the microphone muted.
	trusted bool
	looks   atomic.Pointer[looks]

	switches  [len(config.Switches)]switchState
	saveRetry <-chan time.Time
	savePause time.Duration

	readPower func() bool
	now       func() time.Time // for the history
	onBattery atomic.Bool
	patience  time.Duration // on quitting

	output   output
	viewers  int
	watched  bool             // by a reader of the output, or a viewer
	cameras  []devices.Camera // nil until they have been listed
	listings int
	scenery  scenery
	away     scenery
	rate     Rate
	chooser  chooser
	display  display
	feed     *feed
	ending   <-chan struct{} // closed when the last feed has let go of its source
	leaving  <-chan time.Time

	act         *act
	airRequest  int64 // the last that was carried out
	heard       bool  // by an app, through Virtual Mic
	cameraWasOn bool
	slide       *slide
	asks        int
	link        badlink.Link
	linked      config.Connection
	linkAtStart bool         // it has been on, and unchanged, since the settings were first read
	sent        *frame.Frame // only to compare with
	recording   *recording
	forgotten   <-chan time.Time // its trouble, which nothing else would end
	stills      stills
}

// New returns an engine that has yet to run.
func New(loader config.Loader, log *slog.Logger) *Engine {
	e := &Engine{store: config.NewStore(loader), calls: make(chan func()), pool: frame.NewPool(poolSize)}
	e.lifetime, e.endLifetime = context.WithCancel(context.Background())
	e.adopted, e.offAir, e.limits.Folder = &config.Result{}, offair.NewWriter(), platform.StateDir()
	e.board.changed, e.board.status.source = make(chan struct{}), e.adopted
	e.troubles = &troubles{log: log, board: &e.board, current: map[topic]string{}}
	e.previews = preview.NewHub(func(spent time.Duration) { e.meter.add(time.Now(), stagePreview, spent) })
	e.pipeline = pipeline.New(e.pool)
	e.output.troubles, e.chooser.troubles = e.troubles, e.troubles
	e.scenery = scenery{troubles: e.troubles, tasks: &e.tasks, role: roleBackground}
	e.away = scenery{troubles: e.troubles, tasks: &e.tasks, role: roleAway}
	e.readPower, e.now, e.patience = platform.OnBattery, time.Now, quitPatience
	e.hooks, e.filter, e.microphone = hooks.NewHub(log), e.newFilter(), microphone.New(e.listenToPhone)
	e.phones = e.newPhones()
	e.board.status.Microphone, e.board.status.Recording.State = microphone.Absent(), RecordingIdle
	e.history = &history.Recorder{File: history.File{Folder: platform.StateDir()}}
	e.hearing = latest.New[bool]()
	e.library = library.New(library.Place(), func() { e.board.update(func(s *Status) { s.Library++ }) })
	return e
}

// Run runs the daemon, once, until the context ends or a stream that it writes does.
func (e *Engine) Run(ctx context.Context) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	var noting sync.WaitGroup
	defer func() {
		cancel()
		e.offAir.Flush(flushTimeout)
		e.endLifetime()
		e.tasks.Go(noting.Wait)
		if closing := e.close(); err == nil {
			err = closing
		}
	}()
	recalled := e.offAir.Load().For(e.store.Path())
	noting.Go(func() { e.offAir.Run(e.lifetime, e.reportOffAirSaved()) })
	results, lists := make(chan config.Result), make(chan []devices.Camera)
	e.tasks.Go(func() { e.store.Watch(ctx, results) })
	e.tasks.Go(func() { watchCameras(ctx, lists) })
	select {
	case result := <-results:
		e.recallOffAir(recalled, result)
		e.adopt(result)
	case <-ctx.Done():
		return nil
	}
	e.warmUp()

	tick := time.NewTimer(0)
	defer tick.Stop()
	for changed := true; ; {
		if changed {
			if err := e.reconcile(ctx); err != nil {
				return err
			}
			e.publish()
		}
		tick.Stop()
		if e.watched {
			tick.Reset(max(time.Until(e.display.deadline()), 0))
		}
		changed = true
		select {
		case <-ctx.Done():
			return nil
		case result := <-results:
			e.adopt(result)
		case call := <-e.calls:
			call()
		case e.cameras = <-lists:
			e.listings++
		case watched := <-e.output.readers():
			e.output.setWatched(watched)
		case e.output.apps = <-e.output.names():
		case <-e.previews.Changed():
		case <-e.phones.changed:
		case e.heard = <-e.hearing:
		case <-e.act.changes():
		case <-e.forgotten:
			e.troubles.set(topicRecording, nil)
		case <-e.recording.finished():
			e.finishRecording()
		case <-e.saveRetry:
			e.saveRetry = nil
		case <-e.leaving:
			e.leaving = nil
		case <-e.ending:
			e.ending = nil
		case <-e.output.retry:
			e.output.retry = nil
		case result := <-e.scenery.loaded:
			e.scenery.take(result)
		case <-e.scenery.stopped():
			e.scenery.fail()
		case <-e.scenery.retry:
			e.scenery.retry = nil
		case result := <-e.away.loaded:
			e.away.take(result)
		case <-e.away.retry:
			e.away.retry = nil
		case shot := <-e.feed.shots():
			if !e.feed.started {
				e.display.cut(time.Now())
			}
			changed = e.feed.note(shot)
			e.show(shot)
		case now := <-tick.C:
			if changed, err = e.send(now); errors.Is(err, errEnded) {
				return nil
			} else if err != nil {
				return err
			}
			changed = e.judgeRate(now) || changed
		}
	}
}

// send puts the next picture on show, and reports whether that has cost it the output, or moved a recording on.
func (e *Engine) send(now time.Time) (changed bool, err error) {
	clean, fresh := e.display.picture(now, e.feed)
	start := time.Now()
	picture, arrived := e.display.far.Pass(clean, e.link, now)
	if e.output.watched {
		err = e.output.write(picture)
		changed = e.output.Output == nil
	}
	e.meter.add(start, stageOutput, time.Since(start))
	fresh, e.sent = fresh || arrived || picture != e.sent, picture
	e.previews.Offer(picture, fresh)
	if e.display.card != cardStandby { // a program that wants a still takes a stream's first picture
		e.phones.hub.Offer(picture, fresh, now)
	}
	e.takeStills(picture, now)
	return e.recording.see(clean, e.display.live(), now) || changed, err
}

func (e *Engine) adopt(result config.Result) {
	log := e.troubles.log
	for _, notice := range result.Notices {
		log.Warn(notice.Error())
	}
	err := result.Err()
	switch {
	case err != nil && e.trusted:
		err = fmt.Errorf("%w\n%s", err, "The last good settings stay in force.")
	case err != nil:
		err = fmt.Errorf("%w\n%s", err, "The camera stays off, and Virtual Mic muted, until this is mended and saved.")
		e.settings = result.Settings
		e.output.approved.Store(&result.Settings.Output.Device)
	default:
		if e.settings.Output != (config.Output{}) {
			log.Info("settings applied")
		}
		e.linkAtStart = !e.trusted || e.linkAtStart && result.Settings.Connection == e.settings.Connection
		if !e.trusted {
			e.output.approved.Store(&result.Settings.Output.Device)
		}
		e.settings, e.adopted, e.trusted = result.Settings, &result, true
		for i := range e.switches {
			e.followSettings(i)
		}
	}
	e.troubles.set(topicSettings, err)
	if err != nil {
		log.Error(err.Error())
	}
}

// warmUp loads the model before the first call needs it.
func (e *Engine) warmUp() {
	look := pipeline.NewOptions(e.settings, wantedFormat(e.settings).Size, e.settings.Output.FPS)
	e.tasks.Go(func() {
		if err := e.pipeline.Prepare(look); err != nil {
			e.troubles.report(topicModel, modelTrouble(err))
		}
	})
}

func (e *Engine) show(s shot) {
	switch {
	case !e.watched, s.frame != nil && !e.display.allowed.has(s.content):
		s.frame.Release()
	case s.frame == nil:
		e.display.showCard(s.card, time.Now())
	default:
		e.display.showFrame(s.frame, s.content, time.Now())
	}
}

func (e *Engine) close() error {
	e.recording.stop()
	if e.act.changes() != nil {
		e.tasks.Go(e.act.player.Close)
	}
	e.display.clear()
	err := e.output.close()
	e.scenery.close()
	e.away.close()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		e.tasks.Wait()
		e.pipeline.Close()
		e.desktop.Close()
		if e.recording != nil {
			e.finishRecording()
		}
	}()
	select {
	case <-ended:
	case <-time.After(e.patience):
		e.troubles.log.Warn("the source or the model does not answer; quitting without it")
	}
	return err
}
