package engine

import (
	"context"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

const (
	// StartLimit is how long the last source's picture may stand in for a new source's first,
	// and how long a camera may keep silent without its feed saying why.
	StartLimit = 2500 * time.Millisecond
	// hangLimit is longer than any camera takes to start.
	hangLimit = 7 * time.Second
	// handOver is how long a feed waits for the one before it to close the camera.
	handOver = time.Second
)

// A feedSpec is what a feed was started for. When it changes, the source is opened again.
type feedSpec struct {
	source source.Spec
	size   image.Point
	fps    int
	output string // the output's path, which must never be the input
}

// A frameResult is a finished frame, or else the card that says why there is none.
type frameResult struct {
	frame   *frame.Frame
	content source.Content
	card    card.Card
	info    FrameInfo
}

func (r frameResult) release() { r.frame.Release() }

// A feed reads one source and processes its frames, on a goroutine of its own. It opens the source again whenever it fails.
type feed struct {
	spec   feedSpec
	cancel context.CancelFunc
	done   chan struct{} // closed once the source is
	newest latest.Value[frameResult]
	rate   rateTracker

	governor *governor // belongs to the feed's goroutine; nil unless the preset is auto

	// These belong to the engine's goroutine.
	lastResult time.Time
	started    bool
	showsCard  bool // the last result was a card
	info       FrameInfo
}

func (e *Engine) startFeed(ctx context.Context, spec feedSpec, previous *feed) *feed {
	f := &feed{spec: spec, done: make(chan struct{}), newest: latest.New[frameResult](), lastResult: time.Now()}
	ctx, f.cancel = context.WithCancel(ctx)
	e.tasks.Go(func() { e.watchPower(ctx) })
	e.tasks.Go(func() {
		defer e.Wake.Notify()
		defer close(f.done)
		defer f.newest.Drain(frameResult.release)
		if previous != nil {
			select {
			case <-previous.done:
			case <-time.After(handOver):
			}
		}
		e.runFeed(ctx, f)
	})
	return f
}

func (e *Engine) runFeed(ctx context.Context, f *feed) {
	session := f.spec.source.NewSession(f.spec.output)
	session.Magnification = func() float64 { return e.effects.Load().room.Shot.Magnification() }
	for ctx.Err() == nil {
		err := e.readSource(ctx, f, session)
		f.rate.restart()
		if ctx.Err() != nil {
			return
		}
		failure := session.Explain(err)
		if failure.Intended {
			e.Troubles.Clear(trouble.Source)
		} else if !failure.Transient {
			e.Troubles.Report(trouble.Source, err)
		}
		if failure.Card != (card.Card{}) {
			f.post(frameResult{card: failure.Card})
		}
		latest.Pause(ctx, failure.Retry)
	}
}

// sourceWork is what a source has done since the last frame that was used.
type sourceWork struct {
	decoding time.Duration
	missed   int
}

// readSource opens the source, and processes its frames until it fails.
func (e *Engine) readSource(ctx context.Context, f *feed, session *source.Session) error {
	var work sourceWork
	opened, err := session.Open(ctx, capture.Options{
		Pool: e.pool, Size: f.spec.size, FPS: f.spec.fps, Repeat: true, Spent: &work.decoding, Missed: &work.missed,
	})
	if err != nil {
		return err
	}
	defer opened.Close()
	e.pipeline.Forget()
	period := time.Second / time.Duration(f.spec.fps)
	var due time.Time
	for {
		picture, err := opened.Read(ctx)
		if err != nil {
			return err
		}
		// A source that is faster than the output must not cost more.
		now := time.Now()
		if now.Before(due.Add(-period / 2)) {
			picture.Release()
			continue
		}
		due = due.Add(period)
		if due.Before(now) {
			due = now
		}
		if err := e.process(f, picture, session.Name, work); err != nil {
			return err
		}
		work = sourceWork{}
		if !session.Substitute {
			e.Troubles.Report(trouble.Source, nil)
		}
	}
}

func (f *feed) post(result frameResult) { f.newest.Replace(result, frameResult.release) }

// note reports whether a result tells the status anything new.
func (f *feed) note(result frameResult) (changed bool) {
	changed = f.info != result.info
	f.lastResult, f.started, f.showsCard, f.info = time.Now(), true, result.frame == nil, result.info
	return changed
}

// results is nil for no feed.
func (f *feed) results() <-chan frameResult {
	if f == nil {
		return nil
	}
	return f.newest
}

func (f *feed) closed() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

// overdue returns a card for a feed that is stuck where it cannot report, as in a driver.
func (f *feed) overdue(now time.Time) (card.Card, bool) {
	if f == nil {
		return card.Card{}, false
	}
	switch silence := now.Sub(f.lastResult); {
	case silence < StartLimit, f.showsCard && silence < hangLimit: // A card stays while the camera starts again.
		return card.Card{}, false
	case f.spec.source.MayPause, f.spec.source.Content != source.Room:
		return card.Standby, !f.started
	case !f.started && silence < hangLimit:
		return card.Standby, true
	default:
		return card.NotResponding, true
	}
}
