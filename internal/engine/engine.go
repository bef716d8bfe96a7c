// Package engine is the video loop. It reads the source, runs each frame through the pipeline, and gives one picture
// to the sinks in each period of a steady clock. The source is open only while a sink wants frames.
//
// One goroutine owns all state and the clock. It never waits for a camera, a model, a file or a reader, which have
// goroutines of their own. The engine decides nothing about what should be on air: it follows the daemon's Plan.
package engine

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
	"github.com/virtualcam/virtualcam/internal/video/resample"
	"github.com/virtualcam/virtualcam/vcam"
)

// poolSize covers a frame at each step of a feed, the one on show and one that fades, twice over,
// since a feed that is ending may overlap the next.
const poolSize = 16

// ErrStopped means that Run has returned.
var ErrStopped = errors.New("the program is quitting")

// A Plan is all that the engine goes by.
type Plan struct {
	Settings config.Settings
	// Trusted is false until the settings have been read without a mistake. No source is opened until then.
	Trusted bool

	Source source.Spec
	// Override means that Source stands in for the camera, and so is shown while the camera is switched off too.
	Override bool
	// FirstPicture, if there is one, goes up as soon as an override begins, without waiting for the camera to close.
	FirstPicture *frame.Frame
	// Screen is the source for the background mode screen.
	Screen source.Spec
	Link   badlink.Link

	// WhileIdle is called after each change during which no source is open. It must not wait.
	WhileIdle func()
}

// Status is the engine at one moment.
type Status struct {
	Sinks  sink.State
	Format vcam.Format
	Rate   Rate
	FrameInfo
}

// FrameInfo describes the newest frame.
type FrameInfo struct {
	Source string // the name of what gave it, or "" if nothing gives frames
	Preset string // that found the person, or ""
	Hint   framing.Hint
	Away   bool
	Screen bool // it shows the user's screen
	Camera bool // its main picture is a camera's, and not a card, a file or a screen
}

// Options are what an engine needs of the daemon.
type Options struct {
	Troubles *trouble.List
	Log      *slog.Logger
	Meter    *Meter
	// Sinks get each picture in this order. They notify Wake when their state changes.
	Sinks []sink.Sink
	Wake  latest.Signal
	// Originals, if set, gets the camera's pictures from before the looks and the background.
	Originals pipeline.Tap
	// OnBattery may take longer than a frame.
	OnBattery func() bool
}

// An Engine carries frames from the source to the sinks. Its exported methods are safe for concurrent use.
type Engine struct {
	Options
	calls   chan func(context.Context) error
	changed latest.Signal
	stopped chan struct{}
	tasks   sync.WaitGroup

	// The feed's goroutine uses these too.
	pool      *frame.Pool
	pipeline  *pipeline.Pipeline
	effects   atomic.Pointer[effectSettings]
	onBattery atomic.Bool

	// These belong to the goroutine of Run.
	plan             *Plan // nil until the first has come
	sinks            sink.State
	format           vcam.Format
	display          display
	rate             Rate
	feed             *feed // nil while no source is wanted
	closing          *feed // the last one, until it has closed its source
	lingering        latest.Delay
	background, away backgroundLoader
	screen           *screenBackground
	nameTag          nameTagLoader
}

// New returns an engine that has yet to run.
func New(options Options) *Engine {
	e := &Engine{
		Options: options, calls: make(chan func(context.Context) error), changed: latest.NewSignal(), stopped: make(chan struct{}),
		pool: frame.NewPool(poolSize),
	}
	e.pipeline = pipeline.New(e.pool)
	e.background, e.away = backgroundLoader{engine: e, role: roleBackground}, backgroundLoader{engine: e, role: roleAway}
	e.nameTag.engine = e
	return e
}

// Run runs the loop, once, until the context ends or a sink ends the program. It closes the sinks before it returns.
func (e *Engine) Run(ctx context.Context) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer close(e.stopped)
	defer func() {
		cancel()
		err = cmp.Or(err, e.close())
	}()
	if err := e.loop(ctx); !errors.Is(err, sink.ErrEnded) {
		return err
	}
	return nil
}

func (e *Engine) loop(ctx context.Context) (err error) {
	tick := time.NewTimer(0)
	defer tick.Stop()
	for err == nil {
		tick.Stop()
		if e.display.running {
			tick.Reset(max(time.Until(e.display.deadline()), 0))
		}
		changed := false
		select {
		case <-ctx.Done():
			return nil
		case call := <-e.calls:
			err = call(ctx)
		case <-e.Wake:
			changed = e.plan != nil
		case <-e.background.videoStopped():
			e.background.videoFailed()
			changed = true
		case result := <-e.feed.results():
			changed = e.receive(result)
		case now := <-tick.C:
			err = e.send(now)
			changed = e.updateRate(now)
		}
		if changed && err == nil {
			err = e.reconcile(ctx)
			e.changed.Notify()
		}
	}
	return err
}

// do runs work on the engine's goroutine, and waits for it. An error from work stops the engine.
func (e *Engine) do(work func(context.Context) error) error {
	outcome := make(chan error, 1)
	select {
	case e.calls <- func(ctx context.Context) error {
		err := work(ctx)
		outcome <- err
		return err
	}:
		return <-outcome
	case <-e.stopped:
		return ErrStopped
	}
}

// Apply puts a plan in force. When it returns, nothing that the plan forbids is sent any more.
// After an error the engine has stopped, and Run says why.
func (e *Engine) Apply(plan Plan) (status Status, err error) {
	err = e.do(func(ctx context.Context) error {
		e.adopt(plan)
		if err := e.reconcile(ctx); err != nil {
			return err
		}
		e.updateRate(time.Now())
		status = Status{Sinks: e.sinks, Format: e.format, Rate: e.rate}
		if e.feed != nil {
			status.FrameInfo = e.feed.info
		}
		return nil
	})
	return status, err
}

// Changed is ready when the status may differ from the last that Apply has returned.
func (e *Engine) Changed() <-chan struct{} { return e.changed }

// Stopped is closed once Run has returned.
func (e *Engine) Stopped() <-chan struct{} { return e.stopped }

// Freeze returns a copy of the source's picture that is on show, or nil if there is none.
func (e *Engine) Freeze() (picture *frame.Frame, content source.Content) {
	_ = e.do(func(context.Context) error { // A stopped engine shows nothing.
		if d := &e.display; d.running && d.live() {
			picture, content = resample.Clone(d.frame, d.frame.Size()), max(d.content, source.FittedRoom)
		}
		return nil
	})
	return picture, content
}

func (e *Engine) close() (err error) {
	e.display.clear()
	for _, s := range e.Sinks {
		err = errors.Join(err, s.Close())
	}
	e.background.close()
	e.away.close()
	e.nameTag.cancelLoad()
	return err
}

// Wait is for after Run. It returns once the source is closed, which a camera that hangs can put off for ever,
// and frees the models.
func (e *Engine) Wait() {
	e.tasks.Wait()
	e.pipeline.Close()
}

// FramesInUse returns how many frames have not come back to the pool. After Wait, any is a leak.
func (e *Engine) FramesInUse() int { return e.pool.Held() }
