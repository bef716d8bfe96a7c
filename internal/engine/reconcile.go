package engine

import (
	"cmp"
	"context"
	"runtime/debug"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sink"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// linger keeps the camera on after the last reader leaves, for apps that close and open it
// again as they join a call.
const linger = time.Second

// CardBadSettings is shown until the settings have been read without a mistake.
var CardBadSettings = card.Card{Title: "Camera paused", Hint: "The settings file has an error. Run: virtualcam config check"}

// adopt takes a new plan, and starts the transition to or from an override.
func (e *Engine) adopt(plan Plan) {
	before := e.plan
	e.plan = &plan
	switch {
	case before == nil:
		e.loadModel()
	case plan.Override && plan.Source != before.Source:
		e.display.fadeNext = false
		if plan.FirstPicture != nil && e.display.running {
			e.display.cutTo(resample.Clone(plan.FirstPicture, e.display.format.Size), time.Now())
		}
	case before.Override && !plan.Override:
		e.display.fadeNext = true
	}
}

// loadModel loads the person model before the first call needs it.
func (e *Engine) loadModel() {
	format := sink.WantedFormat(e.plan.Settings)
	options := pipeline.NewOptions(e.plan.Settings, format.Size, format.FPS)
	e.tasks.Go(func() {
		if err := e.pipeline.Prepare(options); err != nil {
			e.Troubles.Report(trouble.Model, modelTrouble(err))
		}
	})
}

// reconcile brings the sinks, the clock, the effects and the feed in line with the plan.
func (e *Engine) reconcile(ctx context.Context) error {
	if err := e.updateSinks(); err != nil {
		return err
	}
	e.reconcileClock()
	plan := e.plan
	watched := e.display.running || e.lingering.Pending() && e.feed != nil
	wanted := plan.Trusted && (plan.Settings.Camera.Enabled || plan.Override) && watched
	e.reconcileEffects(ctx, wanted)
	e.reconcileFeed(ctx, wanted)
	return nil
}

func (e *Engine) updateSinks() error {
	var all sink.State
	for _, s := range e.Sinks {
		state, err := s.Update(sink.Setup{Settings: e.plan.Settings, Trusted: e.plan.Trusted})
		if err != nil {
			return err
		}
		all = all.Merge(state)
	}
	e.sinks, e.format = all, cmp.Or(all.Device.Format, sink.WantedFormat(e.plan.Settings))
	return nil
}

// reconcileClock runs the clock while any sink wants frames.
func (e *Engine) reconcileClock() {
	switch d, wanted := &e.display, e.sinks.WantsFrames; {
	case wanted && (!d.running || e.format != d.format):
		e.lingering = latest.Delay{}
		d.start(e.format, time.Now())
		// A stream needs no picture before the source's first.
		if !slices.ContainsFunc(e.sinks.Watchers, func(w sink.Watcher) bool { return w.Kind == sink.Stream }) {
			d.showCard(card.Standby, time.Now())
		}
	case !wanted && d.running:
		e.lingering = latest.After(linger, e.Wake)
		d.stop()
	}
}

func (e *Engine) reconcileEffects(ctx context.Context, sourceWanted bool) {
	settings := e.plan.Settings
	next := &effectSettings{pipeline.NewOptions(settings, e.format.Size, e.format.FPS), settings.Playback}
	next.room.Hints = e.sinks.WantsHints && settings.SelfView.Hint
	if e.plan.Trusted {
		next.room.Background, next.room.Backdrop = e.background.resolve(ctx, settings.Background, e.format)
		_, next.room.Away = e.away.resolve(ctx, settings.Background.AwayPicture(), e.format)
		next.room.Tag = e.nameTag.resolve(ctx, settings.NameTag.InUse(), e.format.Size)
	}
	e.reconcileScreen(ctx, sourceWanted && next.optionsFor(e.plan.Source.Content).Background.Mode == config.ModeScreen)
	if e.screen != nil {
		next.room.LiveBackdrop = e.screen
	}
	e.effects.Store(next)
	e.display.allow(next.allowed())
	if next.room.ShowsRoom() {
		e.Troubles.Clear(trouble.Model)
	}
}

func (e *Engine) reconcileFeed(ctx context.Context, wanted bool) {
	spec := e.wantedFeed()
	if e.closing != nil && e.closing.closed() {
		e.closing = nil
	}
	if e.feed != nil && (!wanted || e.feed.spec != spec) {
		e.feed.cancel()
		e.feed, e.closing = nil, e.feed
		if !wanted {
			e.freeMemoryAfter(e.closing)
		}
	}
	switch {
	case wanted && e.feed == nil:
		e.feed = e.startFeed(ctx, spec, e.closing)
	case e.display.running && !e.plan.Trusted:
		e.display.showCard(CardBadSettings, time.Now())
	case e.display.running && !wanted:
		e.display.showCardAs(card.CameraOff, e.nameTag.cameraOff, time.Now())
	}
	e.display.switching = e.feed == nil || !e.feed.started
	if e.feed == nil && e.closing == nil {
		e.plan.WhileIdle()
	}
}

func (e *Engine) wantedFeed() feedSpec {
	spec := feedSpec{source: e.plan.Source, size: e.format.Size, fps: e.format.FPS}
	if spec.source.Content == source.Room {
		spec.size, spec.output = frame.Turned(spec.size, e.plan.Settings.Camera.Rotate), e.sinks.Device.Path
	}
	return spec
}

// freeMemoryAfter gives memory back to the system once a feed has ended.
func (e *Engine) freeMemoryAfter(last *feed) {
	e.tasks.Go(func() {
		<-last.done
		e.pool.Trim()
		debug.FreeOSMemory()
	})
}
