package engine

import (
	"context"
	"errors"
	"image"
	"time"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/relay"
	"github.com/virtualcam/virtualcam/internal/source/netcam"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/framing"
	"github.com/virtualcam/virtualcam/vcam"
)

const (
	// retryEvery spaces out attempts on a source that has failed.
	retryEvery = 500 * time.Millisecond
	// A network camera is tried less often, and one that refuses the password may lock the account.
	networkRetry, deniedRetry = 2 * time.Second, time.Minute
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
	source  string
	file    bool // whether the source is a media file
	size    image.Point
	fps     int
	avoid   string // the output, which must never be the input
	content content
	screen  screenOrder

	act    *act // in place of the source
	broken bool
}

func (e *Engine) orderFor(settings config.Settings, format vcam.Format) order {
	camera, o := settings.Camera, order{size: format.Size, fps: format.FPS}
	switch {
	case e.act.status().Err != nil:
		o.source, o.act, o.broken, o.content = e.act.title(), e.act, true, finalContent
	case e.act != nil:
		o.source, o.act, o.content = e.act.title(), e.act, e.act.content
	case camera.Source == config.SourceScreen:
		o.source, o.screen, o.content = camera.Source, e.screenOrder(settings.Screen), finalContent
	case config.IsPhone(camera.Source):
		o.source, o.content = camera.Source, e.phones.content(camera.Source)
		if o.content == roomContent {
			o.size = frame.Turned(format.Size, camera.Rotate)
		}
	default:
		o.source, o.file, o.content = camera.Source, camera.NamesFile(), roomContent
		o.size, o.avoid = frame.Turned(format.Size, camera.Rotate), e.output.path
	}
	return o
}

// A shot is a finished frame, or else the card that says why there is none.
type shot struct {
	frame   *frame.Frame
	content content
	card    card.Card
	sighting
}

// A sighting is what the status says of a frame.
type sighting struct {
	source string // where it came from
	preset string // that found the person, or ""
	hint   framing.Hint
	away   bool
	screen bool // it shows the user's screen
}

// A feed reads one source and processes its frames, opening it again whenever it fails.
type feed struct {
	order  order
	cancel context.CancelFunc
	done   chan struct{}
	newest latest.Value[shot]
	gauge  gauge

	governor *governor // belongs to the feed's goroutine; nil unless the preset is auto

	// These belong to the engine's goroutine.
	heard   time.Time
	started bool
	carded  bool // the last shot was a card
	seen    sighting
}

// epoch is the start of the clock by which background videos play.
var epoch = time.Now()

func (e *Engine) startFeed(ctx context.Context, o order, previous <-chan struct{}) *feed {
	f := &feed{order: o, done: make(chan struct{}), newest: latest.New[shot](), heard: time.Now()}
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
			f.gauge.restart()
			if ctx.Err() != nil || errors.Is(err, errCameraCame) {
				continue
			}
			says := cardFor(o, err)
			if choice.doubt.holds(says, time.Now()) {
				if shown := choice.doubt.shown; shown != (card.Card{}) {
					f.post(shot{card: shown})
				}
				latest.Pause(ctx, retryEvery)
				continue
			}
			if errors.Is(err, relay.ErrVideoOff) { // which somebody wants
				e.troubles.set(topicSource, nil)
			} else {
				e.troubles.report(topicSource, err)
			}
			f.post(shot{card: says})
			switch {
			case e.noteRefusal(err):
				<-ctx.Done()
			case errors.Is(err, netcam.ErrDenied):
				latest.Pause(ctx, deniedRetry)
			case config.IsURL(o.source):
				latest.Pause(ctx, networkRetry)
			default:
				latest.Pause(ctx, retryEvery)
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

func (e *Engine) open(ctx context.Context, o order, choice *choice, options capture.Options) (capture.Source, error) {
	switch {
	case o.act != nil:
		return o.act.open(o.broken, options), nil
	case o.source == config.SourceScreen:
		return e.openScreen(ctx, o.screen.wish, options)
	case config.IsPhone(o.source):
		return e.phones.open(o, choice, options)
	case config.IsURL(o.source):
		return netcam.Open(o.source, options)
	}
	return e.chooser.open(ctx, choice, o.avoid, options)
}

// play runs on the feed's goroutine until the source fails.
func (e *Engine) play(ctx context.Context, f *feed, choice *choice) error {
	var in intake
	source, err := e.open(ctx, f.order, choice, capture.Options{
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
		due = due.Add(period)
		if due.Before(now) {
			due = now
		}
		if err := e.work(f, picture, choice.title(), in); err != nil {
			return err
		}
		in, choice.doubt = (intake{}), (doubt{})
		if !choice.standingIn {
			e.troubles.report(topicSource, nil)
		}
	}
}

func (f *feed) post(s shot) {
	f.discard()
	f.newest <- s
}

func (f *feed) discard() { f.newest.Drain(func(s shot) { s.frame.Release() }) }

// note reports whether a shot tells the status anything new.
func (f *feed) note(s shot) (news bool) {
	news = f.seen != s.sighting
	f.heard, f.started, f.carded, f.seen = time.Now(), true, s.frame == nil, s.sighting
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
	case silence < startLimit, f.carded && silence < hangLimit: // the card stays while the camera starts again
		return card.Card{}, false
	case f.order.file, f.order.content != roomContent, config.IsURL(f.order.source): // these may take their time, and report their failures
		return cardStandby, !f.started
	case !f.started && silence < hangLimit:
		return cardStandby, true
	default:
		return cardSilent, true
	}
}
