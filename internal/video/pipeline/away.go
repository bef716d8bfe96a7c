package pipeline

import (
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

var cardAway = card.Card{Title: "Away", Hint: "Back in a moment."}

// An absence counts the time for which nobody has been in view.
type absence struct {
	absent bool
	since  time.Duration
	card   *frame.Frame
}

func (a *absence) note(present bool, at time.Duration) {
	if !present && !a.absent {
		a.since = at
	}
	a.absent = !present
}

// cover puts the away picture in place of f if it is time for that, and reports whether it was.
// Slides stay, whoever is before them.
func (a *absence) cover(f *frame.Frame, options Options, at time.Duration) bool {
	after := time.Duration(options.Background.AwayAfter) * time.Second
	if after == 0 || options.LiveBackdrop != nil || !a.absent || at-a.since < after {
		return false
	}
	if options.Away != nil {
		f.Scale(options.Away.at(at, f.Size()))
		return true
	}
	if a.card == nil || a.card.Size() != f.Size() {
		a.card = cardAway.Draw(f.Size())
	}
	f.Scale(a.card)
	return true
}
