package engine

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/trouble"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
	"github.com/virtualcam/virtualcam/vcam"
)

// A background that fails is tried again after a pause, which doubles up to a limit.
const (
	firstPause   = time.Second
	longestPause = time.Minute
)

// A request is what a backdrop depends on.
type request struct {
	mode   string
	files  []string
	format vcam.Format
}

func (r request) equal(other request) bool {
	return r.mode == other.mode && r.format == other.format && slices.Equal(r.files, other.files)
}

// A role is what a backdrop is for, in the words of its trouble.
type role struct {
	topic              trouble.Topic
	key, kept, without string
}

var (
	roleBackground = role{trouble.Background, "background.file", "the last background stays", "the whole picture is blurred"}
	roleAway       = role{trouble.Away, "background.away_file", "the last picture stays", "a card takes its place"}
)

// A backgroundLoader loads backdrops off the engine's goroutine, and decides what is shown meanwhile.
type backgroundLoader struct {
	engine *Engine
	role   role

	request request
	cancel  context.CancelFunc // of the load under way, or nil
	ready   bool               // the backdrop is the requested one, and plays
	pause   time.Duration      // 0 until the request has failed
	retry   latest.Delay

	// The last background that worked.
	good     config.Background
	backdrop *pipeline.Backdrop
}

// resolve returns the background that can be had now, and starts loading the one that is wanted.
func (l *backgroundLoader) resolve(ctx context.Context, wanted config.Background, format vcam.Format) (config.Background, *pipeline.Backdrop) {
	if r := (request{wanted.Mode, wanted.Files, format}); !r.equal(l.request) {
		l.cancelLoad()
		l.request, l.ready, l.pause, l.retry = r, false, 0, latest.Delay{}
	}
	if !wanted.UsesFile() {
		l.replace(nil)
		l.engine.Troubles.Report(l.role.topic, nil)
	} else if !l.ready && l.cancel == nil && !l.retry.Pending() {
		l.load(ctx, wanted, format)
	}
	switch {
	case l.ready || !wanted.UsesFile():
		l.good = wanted
	case l.hasFallback():
		wanted.Mode, wanted.Strength, wanted.Color, wanted.Files = l.good.Mode, l.good.Strength, l.good.Color, l.good.Files
	case l.pause == 0:
		// For the moment that a first load takes, this is less of a jolt than losing the face.
		wanted.Mode, wanted.Strength = config.ModeBlur, 1
	}
	return wanted, l.backdrop
}

// hasFallback leaves out the screen, which whoever has chosen another background no longer means to show.
func (l *backgroundLoader) hasFallback() bool {
	return l.good.Mode != "" && l.good.Mode != config.ModeOff && l.good.Mode != config.ModeScreen
}

func (l *backgroundLoader) load(ctx context.Context, wanted config.Background, format vcam.Format) {
	ctx, l.cancel = context.WithCancel(ctx)
	e := l.engine
	e.tasks.Go(func() {
		backdrop, err := pipeline.OpenBackdrop(ctx, wanted, pipeline.BackdropOptions{Size: format.Size, FPS: format.FPS})
		taken := false
		_ = e.do(func(context.Context) error { // A stopped engine takes nothing.
			taken = ctx.Err() == nil
			if taken {
				l.take(backdrop, err)
				e.Wake.Notify()
			}
			return nil
		})
		if !taken {
			backdrop.Close()
		}
		if err == nil {
			debug.FreeOSMemory() // A photo takes many times a frame's memory to decode.
		}
	})
}

func (l *backgroundLoader) cancelLoad() {
	if l.cancel != nil {
		l.cancel()
		l.cancel = nil
	}
}

func (l *backgroundLoader) take(backdrop *pipeline.Backdrop, err error) {
	l.cancelLoad()
	if err != nil {
		l.retryLater(err)
		return
	}
	l.replace(backdrop)
	l.ready = true
	l.engine.Troubles.Report(l.role.topic, nil)
	if backdrop.Passed != nil {
		l.engine.Log.Warn(backdrop.Passed.Error() + "\nThe next file in the list is used.")
	}
}

// videoStopped is ready when the video in use has failed.
func (l *backgroundLoader) videoStopped() <-chan struct{} {
	if !l.ready {
		return nil
	}
	return l.backdrop.Stopped()
}

func (l *backgroundLoader) videoFailed() {
	l.ready = false
	l.retryLater(l.backdrop.Err())
}

func (l *backgroundLoader) retryLater(err error) {
	l.pause = min(max(2*l.pause, firstPause), longestPause)
	l.retry = latest.After(l.pause, l.engine.Wake)
	meanwhile := l.role.without
	if l.hasFallback() {
		meanwhile = l.role.kept
	}
	l.engine.Troubles.Report(l.role.topic, fmt.Errorf("%w\nFix the file, or change %s. Until then, %s", err, l.role.key, meanwhile))
}

func (l *backgroundLoader) replace(backdrop *pipeline.Backdrop) {
	if old := l.backdrop; old != nil {
		l.engine.tasks.Go(old.Close)
	}
	l.backdrop = backdrop
}

func (l *backgroundLoader) close() {
	l.cancelLoad()
	l.replace(nil)
}
