package engine

import (
	"time"

	"github.com/virtualcam/virtualcam/internal/video/card"
)

// doubtLimit is longer than udev takes over a camera.
const doubtLimit = 10 * time.Second

// A doubt holds back the refusal of a camera that may only have been plugged in this moment:
// a new node is root's alone until udev has seen to it.
type doubt struct {
	since time.Time
	shown card.Card // for the last error that was believed, unless there has been a picture since
}

// holds reports whether to try again before an error is believed, and its card shown.
func (d *doubt) holds(c card.Card, now time.Time) bool {
	switch {
	case c != cardDenied, c == d.shown:
	case d.since.IsZero(): // udev may not even have heard of it
		d.since = now
		return true
	case now.Sub(d.since) < doubtLimit && camerasSettling():
		return true
	}
	*d = doubt{shown: c}
	return false
}
