package engine

import (
	"context"
	"fmt"
	"image"
	"runtime/debug"
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/nametag"
)

// A nameTagLoader draws the name tag off the engine's goroutine, since it may have to find fonts and decode a photo.
type nameTagLoader struct {
	engine *Engine

	settings config.NameTag
	size     image.Point
	cancel   context.CancelFunc // of the load under way, or nil

	// These are what the last load has drawn. Either may be nil.
	tag       *nametag.Tag
	cameraOff *frame.Frame
}

// resolve returns the tag that can be had now, and starts drawing the one that is wanted.
func (l *nameTagLoader) resolve(ctx context.Context, wanted config.NameTag, size image.Point) *nametag.Tag {
	if wanted == l.settings && size == l.size {
		return l.tag
	}
	l.cancelLoad()
	// The last tag stays meanwhile, so that it does not blink, unless it says what the user has taken back.
	if old := l.settings; size != l.size || old.Name != wanted.Name || old.SecondLine != wanted.SecondLine ||
		old.Logo != wanted.Logo || old.Photo != wanted.Photo || old.OnCard != wanted.OnCard {
		l.tag, l.cameraOff = nil, nil
	}
	l.settings, l.size = wanted, size
	if wanted == (config.NameTag{}) {
		l.engine.Troubles.Clear(trouble.NameTag)
	} else {
		ctx, l.cancel = context.WithCancel(ctx)
		l.engine.tasks.Go(func() { l.load(ctx, wanted, size) })
	}
	return l.tag
}

// load shows what it can have at once, and tries again for the rest, such as a logo on a drive that is mounted later.
func (l *nameTagLoader) load(ctx context.Context, settings config.NameTag, size image.Point) {
	e, lastProblem := l.engine, ""
	for pause := time.Duration(0); latest.Pause(ctx, pause); pause = min(max(2*pause, firstPause), longestPause) {
		parts, err := nametag.Load(ctx, settings)
		if err != nil {
			if err = fmt.Errorf("%w\nUntil that is fixed, the name tag is shown without it", err); err.Error() == lastProblem {
				continue
			}
			lastProblem = err.Error()
		}
		tag, cameraOff := parts.Tag(size), parts.Card(card.CameraOff, size)
		_ = e.do(func(context.Context) error { // A stopped engine takes nothing.
			if ctx.Err() == nil {
				l.tag, l.cameraOff = tag, cameraOff
				e.Troubles.Report(trouble.NameTag, err)
				e.Wake.Notify()
			}
			return nil
		})
		debug.FreeOSMemory() // A font or a photo takes many times a frame's memory.
		if err == nil {
			return
		}
	}
}

func (l *nameTagLoader) cancelLoad() {
	if l.cancel != nil {
		l.cancel()
		l.cancel = nil
	}
}
