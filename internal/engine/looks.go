package engine

import (
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/pipeline"
)

// A content is what a source's pictures show, which decides what is done to them. The zero value is the one that
// needs the most care.
type content int

const (
	roomContent  content = iota // a camera's picture
	heldContent                 // a camera's picture that is turned and fitted, but has had no effect
	fileContent                 // a file that is played
	finalContent                // a screen, a card, or a frame that has had its effect
)

// allowed says which contents may be sent as they are. The zero value allows only what is final.
type allowed [finalContent]bool

func (a allowed) has(c content) bool { return c == finalContent || a[c] }

// looks is the look of each content. It is one value, swapped between frames.
type looks struct {
	room pipeline.Options
	file config.Playback
}

func (l *looks) of(c content) pipeline.Options {
	if c == roomContent {
		return l.room
	}
	look := pipeline.Options{Fit: frame.Fit{Size: l.room.Fit.Size, Contain: c != fileContent || l.file.Fit == config.FitContain}, FPS: l.room.FPS}
	look.Background.Mode = config.ModeOff
	if c == heldContent || c == fileContent && l.file.Effects {
		look.Background, look.Backdrop, look.LiveBackdrop, look.Screen = l.room.Background, l.room.Backdrop, l.room.LiveBackdrop, l.room.Screen
		look.Background.AwayAfter = 0
	}
	return look
}

// allowed returns the contents that need no effect.
func (l *looks) allowed() (a allowed) {
	for c := range finalContent {
		a[c] = l.of(c).ShowsRoom()
	}
	return a
}
