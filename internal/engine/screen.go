package engine

import (
	"time"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/card"
	"github.com/virtualcam/virtualcam/vcam"
)

const (
	// blankLimit is how long the output may go without a picture, while the first frame of a
	// new look is on its way, before a card fills in.
	blankLimit = 200 * time.Millisecond
	// maxCatchUp is the number of periods that the clock makes up for after a stall.
	maxCatchUp = 4
)

// A screen is the picture on show, and the clock that sends it.
//
// The clock has one slot for each period. A new frame leaves as soon as it arrives. With none by
// half a period after the slot, the last one is repeated. So the rate is exactly the output's,
// whatever the source does, with no frame held in a queue.
//
// A repeat takes a slot from the frames that follow, so they may come well ahead of theirs. One
// that is further ahead still counts as a repeat, for the next to replace. To send it as soon as
// it may go would make every later frame wait too.
type screen struct {
	format vcam.Format
	slot   time.Time // zero until the first picture has left

	frame *frame.Frame // nil if there is nothing to show yet
	card  card.Card    // what the frame says, if it is a card
	fresh bool
	early bool
	bare  bool
	// blankUntil is when a card takes the place of nothing.
	blankUntil time.Time
}

func (s *screen) start(format vcam.Format, now time.Time) {
	s.clear()
	s.format, s.slot, s.blankUntil = format, time.Time{}, now.Add(startLimit)
}

func (s *screen) clear() {
	s.frame.Release()
	s.frame, s.card, s.fresh, s.bare = nil, card.Card{}, false, false
}

func (s *screen) showFrame(f *frame.Frame, bare bool, now time.Time) {
	// A frame made for the output before this one has no place here.
	if f.Size() != s.format.Size {
		f.Release()
		return
	}
	s.clear()
	s.frame, s.fresh, s.bare = f, true, bare
	s.early = s.slot.Sub(now) > s.period()*5/4
}

func (s *screen) showCard(c card.Card, now time.Time) {
	if s.frame == nil || c != s.card {
		s.showFrame(c.Draw(s.format.Size), false, now)
		s.card = c
	}
}

// dropBare makes sure that a picture of the room is not sent again.
func (s *screen) dropBare(now time.Time) {
	if s.bare {
		s.clear()
		s.blankUntil = now.Add(blankLimit)
	}
}

func (s *screen) period() time.Duration { return time.Second / time.Duration(s.format.FPS) }

// deadline returns when picture should be called next.
func (s *screen) deadline() time.Time {
	switch {
	case s.frame == nil:
		return s.blankUntil
	case s.fresh && !s.early:
		return time.Time{}
	default:
		return s.slot.Add(s.period() / 2)
	}
}

// picture returns what to send now and whether it is new, and moves the clock on.
func (s *screen) picture(now time.Time, source *feed) (f *frame.Frame, fresh bool) {
	if c, overdue := source.overdue(now); overdue {
		s.showCard(c, now)
	} else if s.frame == nil {
		s.showCard(cardStandby, now)
	}
	if now.Sub(s.slot) > maxCatchUp*s.period() {
		s.slot = now
	}
	fresh, s.slot, s.fresh = s.fresh, s.slot.Add(s.period()), false
	return s.frame, fresh
}
