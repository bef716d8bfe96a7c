package engine

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/pipeline"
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

type loaded struct {
	backdrop *pipeline.Backdrop
	err      error
}

// scenery loads backdrops off the engine's goroutine, and decides what is shown meanwhile.
type scenery struct {
	troubles *troubles
	tasks    *sync.WaitGroup

	request request
	loaded  chan loaded
	cancel  context.CancelFunc // of the load under way, or nil
	ready   bool               // the backdrop is the requested one, and plays
	pause   time.Duration      // 0 until the request has failed
	retry   <-chan time.Time

	// The last background that worked.
	good     config.Background
	backdrop *pipeline.Backdrop
}

// dress gives a look the background that can be had now, and starts loading the one it asks for.
func (s *scenery) dress(ctx context.Context, look *pipeline.Look, format vcam.Format) {
	wanted := look.Background
	if r := (request{wanted.Mode, wanted.Files, format}); !r.equal(s.request) {
		s.abandon()
		s.request, s.ready, s.pause, s.retry = r, false, 0, nil
	}
	if !wanted.UsesFile() {
		s.replace(nil)
		s.troubles.report(topicBackground, nil)
	} else if !s.ready && s.cancel == nil && s.retry == nil {
		s.load(ctx, wanted, format)
	}
	switch {
	case s.ready || !wanted.UsesFile():
		s.good = wanted
	case s.hasFallback():
		look.Background = s.good
	case s.pause == 0:
		// For the moment that a first load takes, this is less of a jolt than losing the face.
		look.Background.Mode, look.Background.Strength = config.ModeBlur, 1
	}
	look.Backdrop = s.backdrop
}

func (s *scenery) hasFallback() bool { return s.good.Mode != "" && s.good.Mode != config.ModeOff }

func (s *scenery) load(ctx context.Context, wanted config.Background, format vcam.Format) {
	ctx, s.cancel = context.WithCancel(ctx)
	// Each load has a channel of its own, so an abandoned one cannot be taken for the next.
	result := make(chan loaded)
	s.loaded = result
	s.tasks.Go(func() {
		backdrop, err := pipeline.OpenBackdrop(ctx, wanted, pipeline.BackdropOptions{Size: format.Size, FPS: format.FPS})
		select {
		case result <- loaded{backdrop, err}:
		case <-ctx.Done():
			backdrop.Close()
		}
		if err == nil {
			debug.FreeOSMemory() // a photo takes many times a frame's memory to decode
		}
	})
}

func (s *scenery) abandon() {
	if s.cancel != nil {
		s.cancel()
	}
	s.cancel, s.loaded = nil, nil
}

func (s *scenery) take(result loaded) {
	s.abandon()
	if result.err != nil {
		s.setBack(result.err)
		return
	}
	s.replace(result.backdrop)
	s.ready = true
	s.troubles.report(topicBackground, nil)
	if result.backdrop.Passed != nil {
		s.troubles.log.Warn(result.backdrop.Passed.Error() + "\nThe next file in the list is used.")
	}
}

// stopped is ready when the video in use has failed.
func (s *scenery) stopped() <-chan struct{} {
	if !s.ready {
		return nil
	}
	return s.backdrop.Stopped()
}

func (s *scenery) fail() {
	s.ready = false
	s.setBack(s.backdrop.Err())
}

func (s *scenery) setBack(err error) {
	s.pause = min(max(2*s.pause, firstPause), longestPause)
	s.retry = time.After(s.pause)
	meanwhile := "the whole picture is blurred"
	if s.hasFallback() {
		meanwhile = "the last background stays"
	}
	s.troubles.report(topicBackground, fmt.Errorf("%w\nMend the file, or change background.file; until then %s", err, meanwhile))
}

func (s *scenery) replace(backdrop *pipeline.Backdrop) {
	if old := s.backdrop; old != nil {
		s.tasks.Go(old.Close)
	}
	s.backdrop = backdrop
}

func (s *scenery) close() {
	s.abandon()
	s.replace(nil)
}
