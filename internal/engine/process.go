package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// powerEvery is how often the battery is checked while a feed runs.
const powerEvery = 10 * time.Second

// epoch is the start of the clock by which background videos play.
var epoch = time.Now()

// watchPower has a goroutine of its own, since firmware can take longer than a frame to answer.
func (e *Engine) watchPower(ctx context.Context) {
	for ticks := time.Tick(powerEvery); ctx.Err() == nil; {
		e.onBattery.Store(e.OnBattery())
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

// process runs on a feed's goroutine. It takes a picture over, and posts the finished frame.
func (e *Engine) process(f *feed, picture *frame.Frame, sourceName string, work sourceWork) error {
	start, content := time.Now(), f.spec.source.Content
	f.rate.begin(start)
	options := e.effects.Load().optionsFor(content)
	options.Live = true
	if content == source.Room {
		options.Originals = e.Originals
	}
	preset := &options.Background.Preset
	if *preset != config.Auto || options.ShowsRoom() {
		f.governor = nil
	} else {
		if f.governor == nil {
			size := options.Fit.Size
			f.governor = newGovernor(e.pipeline.TimeModel(size), size.X*size.Y, options.FPS, e.onBattery.Load())
			start = time.Now()
		}
		*preset = f.governor.preset()
	}
	picture, err := e.pipeline.Process(picture, options, start.Sub(epoch))
	if picture == nil {
		return err
	}
	report, end := e.pipeline.Report(), time.Now()
	screen, overScreen := options.LiveBackdrop.(*screenBackground)
	info := FrameInfo{Source: sourceName, Hint: report.Hint, Away: report.Away, Screen: f.spec.source.ShowsScreen || overScreen && screen.hasPicture()}
	info.Camera = (content == source.Room || content == source.FittedRoom) && !info.Away && !info.Screen
	if !options.ShowsRoom() {
		info.Preset, content = *preset, source.Finished
	}
	f.post(frameResult{frame: picture, content: content, info: info})

	busy := work.decoding + end.Sub(start)
	behind := f.rate.end(frameTiming{end, busy, work.missed})
	if f.governor != nil {
		f.governor.note(end, busy, report.Model, conditions{e.onBattery.Load(), behind})
	}
	for s, spent := range [...]time.Duration{stageDecode: work.decoding, stageFit: report.Fit, stageMask: report.Mask, stageBackground: report.Background} {
		e.Meter.add(start, stage(s), spent)
	}
	// An effect that has been switched off meanwhile must not leave a trouble behind.
	if !options.ShowsRoom() && !e.effects.Load().room.ShowsRoom() && (options.Backdrop != nil || !options.Background.UsesFile()) {
		e.Troubles.Report(trouble.Model, modelTrouble(err))
	}
	return nil
}

func modelTrouble(err error) error {
	if err == nil {
		return nil
	}
	meanwhile := "the whole picture is blurred"
	if errors.As(err, new(pipeline.FallbackError)) {
		meanwhile = "the built-in model is used"
	}
	return fmt.Errorf("%w\nFix that, or change background.model_file. Until then, %s", err, meanwhile)
}
