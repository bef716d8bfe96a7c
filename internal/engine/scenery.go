package engine

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/virtualcam/virtualcam/internal/config"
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

type loaded struct {
	backdrop *pipeline.Backdrop
	err      error
}

// A role is what a backdrop is for, in the words of its trouble.
type role struct {
	topic              topic
	key, kept, without string
}

var (
	roleBackground = role{topicBackground, "background.file", "the last background stays", "the whole picture is blurred"}
	roleAway       = role{topicAway, "background.away_file", "the last picture stays", "a card takes its place"}
)

// scenery loads backdrops off the engine's goroutine, and decides what is shown meanwhile.
type scenery struct {
	troubles *troubles
	tasks    *sync.WaitGroup
	role     role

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

// dress returns the background that can be had now, and starts loading the one that is wanted.
func (s *scenery) dress(ctx context.Context, wanted config.Background, format vcam.Format) (config.Background, *pipeline.Backdrop) {
	if r := (request{wanted.Mode, wanted.Files, format}); !r.equal(s.request) {
		s.abandon()
		s.request, s.ready, s.pause, s.retry = r, false, 0, nil
	}
	if !wanted.UsesFile() {
		s.replace(nil)
		s.troubles.report(s.role.topic, nil)
	} else if !s.ready && s.cancel == nil && s.retry == nil {
		s.load(ctx, wanted, format)
	}
	switch {
	case s.ready || !wanted.UsesFile():
		s.good = wanted
	case s.hasFallback():
		wanted.Mode, wanted.Strength, wanted.Color, wanted.Files = s.good.Mode, s.good.Strength, s.good.Color, s.good.Files
	case s.pause == 0:
		// For the moment that a first load takes, this is less of a jolt than losing the face.
		wanted.Mode, wanted.Strength = config.ModeBlur, 1
	}
	return wanted, s.backdrop
}

// hasFallback leaves out the screen, which whoever has chosen another background no longer means to show.
func (s *scenery) hasFallback() bool {
	return s.good.Mode != "" && s.good.Mode != config.ModeOff && s.good.Mode != config.ModeScreen
}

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
	s.troubles.report(s.role.topic, nil)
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
	meanwhile := s.role.without
	if s.hasFallback() {
		meanwhile = s.role.kept
	}
	s.troubles.report(s.role.topic, fmt.Errorf("%w\nMend the file, or change %s; until then %s", err, s.role.key, meanwhile))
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
