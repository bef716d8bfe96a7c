package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// powerEvery spaces out the looks at the battery, which are made only while a feed runs.
const powerEvery = 10 * time.Second

// watchPower has a goroutine of its own, since firmware can take longer than a frame to answer.
func (e *Engine) watchPower(ctx context.Context) {
	for ticks := time.Tick(powerEvery); ctx.Err() == nil; {
		e.onBattery.Store(e.readPower())
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

// work runs on a feed's goroutine. It takes a picture over, and posts the finished frame.
func (e *Engine) work(f *feed, picture *frame.Frame, source string, in intake) error {
	start, look := time.Now(), e.looks.Load().of(f.order.content)
	f.gauge.begin(start)
	look.Live = true
	preset := &look.Background.Preset
	if *preset != config.Auto || look.ShowsRoom() {
		f.governor = nil
	} else {
		if f.governor == nil {
			size := look.Fit.Size
			f.governor = newGovernor(e.pipeline.TimeModel(size), size.X*size.Y, look.FPS, e.onBattery.Load())
			start = time.Now()
		}
		*preset = f.governor.preset()
	}
	picture, err := e.pipeline.Process(picture, look, start.Sub(epoch))
	if picture == nil {
		return err
	}
	report, end := e.pipeline.Report(), time.Now()
	seen := sighting{source: source, hint: report.Hint, away: report.Away}
	behind, isSlide := look.LiveBackdrop.(*slide)
	seen.screen = f.order.act == nil && f.order.source == config.SourceScreen || isSlide && behind.hasPicture()
	shows := f.order.content
	if !look.ShowsRoom() {
		seen.preset, shows = *preset, finalContent
	}
	f.post(shot{frame: picture, content: shows, sighting: seen})

	busy := in.decoding + end.Sub(start)
	if behind := f.gauge.end(finished{end, busy, in.missed}); f.governor != nil {
		f.governor.note(end, busy, report.Model, conditions{e.onBattery.Load(), behind})
	}
	for s, spent := range [...]time.Duration{stageDecode: in.decoding, stageFit: report.Fit, stageMask: report.Mask, stageBackground: report.Background} {
		e.meter.add(start, stage(s), spent)
	}
	// A look that has been replaced meanwhile must not leave a trouble behind.
	if !look.ShowsRoom() && !e.looks.Load().room.ShowsRoom() && (look.Backdrop != nil || !look.Background.UsesFile()) {
		e.troubles.report(topicModel, modelTrouble(err))
	}
	return nil
}

func modelTrouble(err error) error {
	if err == nil {
		return nil
	}
	meanwhile := "the whole picture is blurred"
	if errors.As(err, new(pipeline.FallbackError)) {
		meanwhile = "the built-in model stands in"
	}
	return fmt.Errorf("%w\nMend that, or change background.model_file; until then %s", err, meanwhile)
}
