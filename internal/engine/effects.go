package engine

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// allowedContent says which contents may be sent as they are. The zero value allows only what is finished.
type allowedContent [source.Finished]bool

func (a allowedContent) has(c source.Content) bool { return c == source.Finished || a[c] }

// effectSettings say what is done to each kind of content. They are one value, which is swapped between frames.
type effectSettings struct {
	room pipeline.Options
	file config.Playback
}

func (s *effectSettings) optionsFor(c source.Content) pipeline.Options {
	if c == source.Room {
		return s.room
	}
	contain := c != source.Media || s.file.Fit == config.FitContain
	options := pipeline.Options{Fit: frame.Fit{Size: s.room.Fit.Size, Contain: contain}, FPS: s.room.FPS}
	options.Background.Mode = config.ModeOff
	if c == source.FittedRoom || c == source.Media && s.file.Effects {
		options.Background, options.Backdrop = s.room.Background, s.room.Backdrop
		options.LiveBackdrop, options.Screen = s.room.LiveBackdrop, s.room.Screen
		options.Background.AwayAfter = 0
	}
	return options
}

// allowed returns the contents that need no effect.
func (s *effectSettings) allowed() (a allowedContent) {
	for c := range source.Finished {
		a[c] = s.optionsFor(c).ShowsRoom()
	}
	return a
}
