// Package engine is the daemon: it keeps the output fed, and the camera open only while
// something reads.
//
// One goroutine owns all state and the output's clock. It never waits for a camera, a model,
// a file or a reader: those have goroutines of their own, and report to it through channels.
package engine

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/pipeline"
)

const (
	// linger keeps the camera on after the last reader leaves, for apps that close and
	// open it again as they join a call.
	linger = time.Second
	// quitPatience bounds the wait, on quitting, for a camera that hangs inside the kernel.
	quitPatience = 2 * time.Second
	// poolSize covers a frame at each step of a feed and the one on show, twice over, since
	// a feed that is ending may overlap the next.
	poolSize = 10
)

type engine struct {
	troubles *troubles
	pool     *frame.Pool
	pipeline *pipeline.Pipeline
	tasks    sync.WaitGroup

	settings config.Settings
	// trusted is false until the settings have been good once. What a broken file meant is
	// unknown, and it may have meant the camera to be off.
	trusted bool
	look    atomic.Pointer[pipeline.Look]

	output  output
	scenery scenery
	chooser chooser
	screen  screen
	feed    *feed
	ending  <-chan struct{} // closed when the last feed has let go of its source
	leaving <-chan time.Time
}

// Run runs the daemon until the context ends, or a stream that it writes does.
func Run(ctx context.Context, loader config.Loader, log *slog.Logger) error {
	return newEngine(log).run(ctx, loader)
}

func newEngine(log *slog.Logger) *engine {
	e := &engine{troubles: &troubles{log: log, current: map[string]string{}}, pool: frame.NewPool(poolSize)}
	e.pipeline = pipeline.New(e.pool)
	e.output.troubles, e.chooser.troubles = e.troubles, e.troubles
	e.scenery = scenery{troubles: e.troubles, tasks: &e.tasks}
	return e
}

func (e *engine) run(ctx context.Context, loader config.Loader) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		cancel()
		if closing := e.close(); err == nil {
			err = closing
		}
	}()
	results := make(chan config.Result)
	e.tasks.Go(func() { config.NewStore(loader).Watch(ctx, results) })
	select {
	case result := <-results:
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
		}
		if tick.Stop(); e.output.watched {
			tick.Reset(time.Until(e.screen.deadline()))
		}
		changed = true
		select {
		case <-ctx.Done():
			return nil
		case result := <-results:
			e.adopt(result)
		case watched := <-e.output.readers():
			e.setWatched(watched)
		case <-e.leaving:
			e.leaving = nil
		case <-e.output.retry:
			e.output.retry = nil
		case result := <-e.scenery.loaded:
			e.scenery.take(result)
		case <-e.scenery.stopped():
			e.scenery.fail()
		case <-e.scenery.retry:
			e.scenery.retry = nil
		case shot := <-e.feed.shots():
			e.show(shot)
			changed = false
		case now := <-tick.C:
			err := e.output.write(e.screen.picture(now, e.feed))
			if errors.Is(err, errEnded) {
				return nil
			} else if err != nil {
				return err
			}
			if changed = e.output.Output == nil; changed {
				e.screen.clear()
			}
		}
	}
}

func (e *engine) adopt(result config.Result) {
	log := e.troubles.log
	for _, notice := range result.Notices {
		log.Warn(notice.Error())
	}
	switch err := result.Err(); {
	case err != nil && e.trusted:
		log.Error(err.Error() + "\nThe last good settings stay in force.")
	case err != nil:
		log.Error(err.Error() + "\nThe camera stays off until this is mended and saved.")
		e.settings = result.Settings
	default:
		if e.settings.Output != (config.Output{}) {
			log.Info("settings applied")
		}
		e.settings, e.trusted = result.Settings, true
	}
}

// warmUp says what is missing, and loads the model, before the first call needs either.
func (e *engine) warmUp() {
	settings := e.settings
	e.tasks.Go(func() {
		if !isFile(settings.Camera.Source) && settings.Camera.Source != config.Demo {
			e.chooser.survey(settings.Camera.Source)
		}
	})
	e.tasks.Go(func() {
		look := pipeline.NewLook(settings, wantedFormat(settings).Size)
		if err := e.pipeline.Prepare(look); err != nil && !look.Bare() {
			e.troubles.report(topicModel, concealing(err))
		}
	})
}

func (e *engine) setWatched(watched bool) {
	if watched == e.output.watched {
		return
	}
	e.output.watched, e.leaving = watched, nil
	e.screen.clear()
	if !watched {
		e.troubles.log.Info("nothing is reading")
		e.leaving = time.After(linger)
		return
	}
	e.screen.start(e.output.Format(), time.Now())
	// A stream has no need of a picture before the source's first.
	if !e.output.stream() {
		e.troubles.log.Info("an app is reading")
		e.screen.showCard(cardStandby)
	}
}

// reconcile brings the output, the look and the feed in line with the settings and the readers.
func (e *engine) reconcile(ctx context.Context) error {
	if err := e.output.reconcile(e.settings); err != nil {
		return err
	}
	format := wantedFormat(e.settings)
	if e.output.Output != nil {
		format = e.output.Format()
	}
	look := pipeline.NewLook(e.settings, format.Size)
	if e.trusted {
		e.scenery.dress(ctx, &look, format)
	}
	e.look.Store(&look)
	if !look.Bare() {
		e.screen.dropBare(time.Now())
	}

	wanted := e.trusted && e.settings.Camera.Enabled && (e.output.watched || e.leaving != nil && e.feed != nil)
	order := orderFor(e.settings, format, e.output.path)
	if e.feed != nil && (!wanted || e.feed.order != order) {
		e.ending = e.feed.stop()
		if e.feed = nil; !wanted {
			e.rest(e.ending)
		}
	}
	switch {
	case wanted && e.feed == nil:
		e.feed = e.startFeed(ctx, order, e.ending)
	case e.output.watched && !e.trusted:
		e.screen.showCard(cardSettings)
	case e.output.watched && !wanted:
		e.screen.showCard(cardOff)
	}
	return nil
}

// rest gives memory back once a feed has ended.
func (e *engine) rest(ended <-chan struct{}) {
	e.tasks.Go(func() {
		<-ended
		e.pool.Trim()
		debug.FreeOSMemory()
	})
}

func (e *engine) show(s shot) {
	switch {
	case !e.output.watched, s.bare && !e.look.Load().Bare():
		s.frame.Release()
	case s.frame == nil:
		e.screen.showCard(s.card)
	default:
		e.screen.showFrame(s.frame, s.bare)
	}
	e.feed.heard, e.feed.started = time.Now(), true
}

func (e *engine) close() error {
	e.screen.clear()
	err := e.output.close()
	e.scenery.close()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		e.tasks.Wait()
		e.pipeline.Close()
	}()
	select {
	case <-ended:
	case <-time.After(quitPatience):
		e.troubles.log.Warn("the camera does not answer; quitting without it")
	}
	return err
}
