package engine

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/pipeline"
)

// A content is what a source's pictures show, which decides what is done to them. Each is a bit, since a
// picture in a fade has two.
type content int

const (
	finalContent content = 0               // a screen, a card, or a frame that has had its effect
	roomContent  content = 1 << (iota - 1) // a camera's picture
	heldContent                            // a camera's picture that is turned and fitted, but has had no effect
	fileContent
)

// looks is the look of each content. It is one value, swapped between frames.
type looks struct {
	room pipeline.Look
	file config.Playback
}

func (l *looks) of(c content) pipeline.Look {
	if c == roomContent {
		return l.room
	}
	look := pipeline.Look{Fit: frame.Fit{Size: l.room.Fit.Size, Contain: c != fileContent || l.file.Fit == config.FitContain}, FPS: l.room.FPS}
	look.Background.Mode = config.ModeOff
	if c == heldContent || c == fileContent && l.file.Effects {
		look.Background, look.Backdrop, look.Slide, look.Screen = l.room.Background, l.room.Backdrop, l.room.Slide, l.room.Screen
		look.Background.AwayAfter = 0
	}
	return look
}

// covered returns the contents that must not be sent without an effect.
func (l *looks) covered() (all content) {
	for _, c := range []content{roomContent, heldContent, fileContent} {
		if !l.of(c).Bare() {
			all |= c
		}
	}
	return all
}
