package engine

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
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
	e.reconcilePhones(settings)
	e.reconcileDisplay(format)
	e.phones.hub.Registry.GridOnAir.Store(settings.Camera.Source == pairing.Grid && e.watched)

	// Whoever switches the camera off wants nothing of them to be seen, also from a file.
	if e.cameraWasOn && !settings.Camera.Enabled {
		if e.act.status().Sound && e.act.over(settings.Playback).Sound == config.SoundReplace {
			e.switches[config.MicrophoneSwitch].Off = true // or the end of the file would open the microphone
		}
		e.replaceAct(nil)
	}
	e.cameraWasOn = settings.Camera.Enabled
	e.saveSwitches()
	e.reconcileLink(settings.Connection)
	e.reconcileAct(settings)
	if settings.Stills.Every == 0 {
		e.troubles.set(topicStills, nil)
	}

	wanted := e.trusted && (settings.Camera.Enabled || e.act != nil) && (e.watched || e.leaving != nil && e.feed != nil)
	order := e.orderFor(settings, format)
	l := &looks{pipeline.NewOptions(settings, format.Size, format.FPS), e.act.over(settings.Playback)}
	l.room.Hints = hints && settings.SelfView.Hint
	if e.trusted {
		l.room.Background, l.room.Backdrop = e.scenery.dress(ctx, settings.Background, format)
		_, l.room.Away = e.away.dress(ctx, settings.Background.AwayPicture(), format)
	}
	e.reconcileSlide(ctx, wanted && l.of(order.content).Background.Mode == config.ModeScreen, e.screenOrder(settings.Screen), format)
	if e.slide != nil {
		l.room.LiveBackdrop = e.slide
	}
	e.looks.Store(l)
	e.display.allow(l.allowed())
	if l.room.ShowsRoom() {
		e.troubles.set(topicModel, nil)
	}

	if e.feed != nil && (!wanted || e.feed.order != order) {
		e.ending = e.feed.stop()
		e.feed = nil
		if !wanted {
			e.rest(e.ending)
		}
	}
	switch {
	case wanted && e.feed == nil:
		e.feed = e.startFeed(ctx, order, e.ending)
	case e.watched && !e.trusted:
		e.display.showCard(cardSettings, time.Now())
	case e.watched && !wanted:
		e.display.showCard(cardOff, time.Now())
	}
	e.display.switching = e.feed == nil || !e.feed.started
	switch camera := settings.Camera; {
	case e.feed != nil || e.ending != nil || e.cameras == nil:
	case config.IsPhone(camera.Source) && camera.Enabled && e.trusted: // one that is only not connected is usual between calls
		e.troubles.report(topicSource, e.phones.hub.Check(camera.Source))
	default:
		e.chooser.survey(camera, e.cameras)
	}
	return nil
}

// reconcileDisplay runs the clock while the output has a reader or a viewer, or the user takes pictures of their own.
func (e *Engine) reconcileDisplay(format vcam.Format) {
	switch watched := e.output.watched || e.viewers > 0 || e.phones.watchOutput() || e.recording.wantsPictures() || len(e.stills.wishes) > 0; {
	case watched && (!e.watched || format != e.display.format):
		e.watched, e.leaving, e.stills.last = true, nil, time.Time{}
		e.display.start(format, time.Now())
		// A stream has no need of a picture before the source's first.
		if !e.output.watched || !e.output.stream() {
			e.display.showCard(cardStandby, time.Now())
		}
	case !watched && e.watched:
		e.watched, e.leaving = false, time.After(linger)
		e.display.clear()
	}
}

// reconcileLink starts the bad connection's time when it is switched on, or changed.
func (e *Engine) reconcileLink(c config.Connection) {
	var notice error
	if e.linkAtStart && c.Simulate != config.Off && !slices.Contains(e.adopted.Overridden, "connection.simulate") {
		notice = errors.New("your picture and sound break up on purpose, since a bad connection is still being simulated. To end that, set “Bad connection” to off, or run: virtualcam set connection.simulate off")
	}
	e.troubles.notify(topicConnection, notice)
	if c != e.linked {
		e.linked, e.link = c, badlink.Link{}
		if c.Simulate != config.Off {
			e.link = badlink.Link{Quality: c.Quality(), Seed: cmp.Or(uint64(c.Seed), rand.Uint64()), Since: time.Now()}
		}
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
