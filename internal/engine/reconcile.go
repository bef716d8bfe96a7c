package engine

import (
	"context"
	"runtime/debug"
	"time"

	"github.com/virtualcam/virtualcam/internal/pipeline"
	"github.com/virtualcam/virtualcam/vcam"
)

// linger keeps the camera on after the last reader leaves, for apps that close and open it
// again as they join a call.
const linger = time.Second

// format is the output's, or while there is none, what it would be.
func (e *Engine) format() vcam.Format {
	if e.output.Output != nil {
		return e.output.Format()
	}
	return wantedFormat(e.settings)
}

// reconcile brings the output, the look and the feed in line with the settings and the readers.
func (e *Engine) reconcile(ctx context.Context) error {
	settings := e.inForce()
	if err := e.output.reconcile(settings); err != nil {
		return err
	}
	format := e.format()
	viewers, hints := e.previews.Viewers()
	e.viewers = viewers
	e.reconcileScreen(format)

	look := pipeline.NewLook(settings, format.Size, format.FPS)
	look.Hints = hints && settings.SelfView.Hint
	if e.trusted {
		look.Background, look.Backdrop = e.scenery.dress(ctx, settings.Background, format)
		_, look.Away = e.away.dress(ctx, settings.Background.AwayPicture(), format)
	}
	e.look.Store(&look)
	if look.Bare() {
		e.troubles.set(topicModel, nil)
	} else {
		e.screen.dropBare(time.Now())
	}

	wanted := e.trusted && settings.Camera.Enabled && (e.watched || e.leaving != nil && e.feed != nil)
	order := orderFor(settings, format, e.output.path)
	if e.feed != nil && (!wanted || e.feed.order != order) {
		e.ending = e.feed.stop()
		if e.feed = nil; !wanted {
			e.rest(e.ending)
		}
	}
	switch {
	case wanted && e.feed == nil:
		e.feed = e.startFeed(ctx, order, e.ending)
	case e.watched && !e.trusted:
		e.screen.showCard(cardSettings, time.Now())
	case e.watched && !wanted:
		e.screen.showCard(cardOff, time.Now())
	}
	if e.feed == nil && e.ending == nil && e.cameras != nil {
		e.chooser.survey(settings.Camera, e.cameras)
	}
	return nil
}

// reconcileScreen runs the clock while the output has a reader or the preview a viewer.
func (e *Engine) reconcileScreen(format vcam.Format) {
	switch watched := e.output.watched || e.viewers > 0; {
	case watched && (!e.watched || format != e.screen.format):
		e.watched, e.leaving = true, nil
		e.screen.start(format, time.Now())
		// A stream has no need of a picture before the source's first.
		if !e.output.watched || !e.output.stream() {
			e.screen.showCard(cardStandby, time.Now())
		}
	case !watched && e.watched:
		e.watched, e.leaving = false, time.After(linger)
		e.screen.clear()
	}
}

// rest gives memory back once a feed has ended.
func (e *Engine) rest(ended <-chan struct{}) {
	e.tasks.Go(func() {
		<-ended
		e.pool.Trim()
		debug.FreeOSMemory()
	})
}
