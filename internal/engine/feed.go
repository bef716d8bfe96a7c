package engine

import (
	"context"
	"errors"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/card"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/framing"
	"github.com/virtualcam/virtualcam/vcam"
)

const (
	// retryEvery spaces out attempts on a source that has failed.
	retryEvery = 500 * time.Millisecond
	// startLimit is how long the last source's picture may stand in for a new source's first,
	// and how long a camera may keep silent without its feed saying why.
	startLimit = 2500 * time.Millisecond
	// hangLimit is longer than any camera takes to start.
	hangLimit = 7 * time.Second
	// handOver is how long a feed waits for the one before it to close the camera.
	handOver = time.Second
)

// An order is what a feed is for. When it changes, the source is opened anew.
type order struct {
	source string
	file   bool // whether the source is a media file
	size   image.Point
	fps    int
	avoid  string // the output, which must never be the input
}

func orderFor(settings config.Settings, format vcam.Format, output string) order {
	camera := settings.Camera
	return order{camera.Source, camera.NamesFile(), frame.Turned(format.Size, camera.Rotate), format.FPS, output}
}

// A shot is a finished frame, or else the card that says why there is none.
type shot struct {
	frame *frame.Frame
	bare  bool
	card  card.Card
	sighting
}

// A sighting is what the status says of a frame.
type sighting struct {
	source string // where it came from
	preset string // that found the person, or ""
	hint   framing.Hint
	away   bool
}

// A feed reads one source and processes its frames, opening it again whenever it fails.
type feed struct {
	order  order
	cancel context.CancelFunc
	done   chan struct{}
	newest chan shot
	gauge  gauge

	governor *governor // belongs to the feed's goroutine; nil unless the preset is auto

	// These belong to the engine's goroutine.
	heard   time.Time
	started bool
	seen    sighting
}

// epoch is the start of the clock by which background videos play.
var epoch = time.Now()

func (e *Engine) startFeed(ctx context.Context, o order, previous <-chan struct{}) *feed {
	f := &feed{order: o, done: make(chan struct{}), newest: make(chan shot, 1), heard: time.Now()}
	ctx, f.cancel = context.WithCancel(ctx)
	e.tasks.Go(func() { e.watchPower(ctx) })
	e.tasks.Go(func() {
		defer close(f.done)
		defer f.discard()
		if previous != nil {
			select {
			case <-previous:
			case <-time.After(handOver):
			}
		}
		for choice := (choice{name: o.source, file: o.file}); ctx.Err() == nil; {
			err := e.play(ctx, f, &choice)
			if f.gauge.restart(); ctx.Err() != nil || errors.Is(err, errCameraCame) {
				continue
			}
			e.troubles.report(topicSource, err)
			f.post(shot{card: cardFor(o, err)})
			select {
			case <-ctx.Done():
			case <-time.After(retryEvery):
			}
		}
	})
	return f
}

// An intake is what a source has done since the last frame that was used.
type intake struct {
	decoding time.Duration
	missed   int
}

// play runs on the feed's goroutine until the source fails.
func (e *Engine) play(ctx context.Context, f *feed, choice *choice) error {
	var in intake
	source, err := e.chooser.open(ctx, choice, f.order.avoid, capture.Options{
		Pool: e.pool, Size: f.order.size, FPS: f.order.fps, Repeat: true, Spent: &in.decoding, Missed: &in.missed,
	})
	if err != nil {
		return err
	}
	defer source.Close()
	e.pipeline.Forget()
	period := time.Second / time.Duration(f.order.fps)
	for due := (time.Time{}); ; {
		picture, err := source.Read(ctx)
		if err != nil {
			return err
		}
		// A source that is faster than the output must not cost more.
		now := time.Now()
		if now.Before(due.Add(-period / 2)) {
			picture.Release()
			continue
		}
		if due = due.Add(period); due.Before(now) {
			due = now
		}
		if err := e.work(f, picture, choice.title(), in); err != nil {
			return err
		}
		if in = (intake{}); !choice.standingIn {
			e.troubles.report(topicSource, nil)
		}
	}
}

func (f *feed) post(s shot) {
	f.discard()
	f.newest <- s
}

func (f *feed) discard() {
	select {
	case old := <-f.newest:
		old.frame.Release()
	default:
	}
}

// note reports whether a shot tells the status anything new.
func (f *feed) note(s shot) (news bool) {
	news = f.seen != s.sighting
	f.heard, f.started, f.seen = time.Now(), true, s.sighting
	return news
}

// shots is nil for no feed.
func (f *feed) shots() <-chan shot {
	if f == nil {
		return nil
	}
	return f.newest
}

// stop returns at once, with a channel that is closed when the source is.
func (f *feed) stop() <-chan struct{} {
	f.cancel()
	return f.done
}

// overdue returns a card for a feed that is stuck where it cannot report, as in a driver.
func (f *feed) overdue(now time.Time) (card.Card, bool) {
	if f == nil {
		return card.Card{}, false
	}
	switch silence := now.Sub(f.heard); {
	case silence < startLimit:
		return card.Card{}, false
	case f.order.file: // a slide show may take its time
		return cardStandby, !f.started
	case !f.started && silence < hangLimit:
		return cardStandby, true
	default:
		return cardSilent, true
	}
}
