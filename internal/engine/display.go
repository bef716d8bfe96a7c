package engine

import (
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/video/badlink"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/resample"
	"github.com/virtualcam/virtualcam/vcam"
)

const (
	// fadeTime is how long the camera takes to come back.
	fadeTime = 400 * time.Millisecond
	// settleTime is how long a switch keeps the processor busy after the new source's first frame.
	settleTime = 500 * time.Millisecond
	// maxCatchUp is the number of periods that the clock makes up for after a stall.
	maxCatchUp = 4
)

// A display is the picture on show, and the clock that sends it.
//
// The clock has one slot for each period. A new frame leaves as soon as it arrives. With none by
// half a period after the slot, the last one is repeated. So the rate is exactly the output's,
// whatever the source does, with no frame held in a queue.
//
// A repeat takes a slot from the frames that follow, so they may come well ahead of theirs. One
// that is further ahead still counts as a repeat, for the next to replace. To send it as soon as
// it may go would make every later frame wait too. Whatever the slots say, no two pictures are two
// periods apart.
type display struct {
	format vcam.Format
	slot   time.Time // zero until the first picture has left
	sent   time.Time

	frame *frame.Frame // nil if there is nothing to show yet
	card  card.Card    // what the frame says, if it is a card
	fresh bool
	early bool
	shows content
	// blankUntil is when a card takes the place of nothing.
	blankUntil time.Time
	allowed    allowed

	switching bool      // between two sources
	settled   time.Time // when the last switch is over
	fadeNext  bool      // from the frame on show, into the next source's
	fade      fade
	far       badlink.Picture
}

// A fade is the picture that is going. The zero value is none.
type fade struct {
	resample.Fader
	frame *frame.Frame
	shows content
	began time.Time
}

func (s *display) start(format vcam.Format, now time.Time) {
	s.clear()
	s.format, s.slot, s.blankUntil = format, time.Time{}, now.Add(startLimit)
}

func (s *display) clear() {
	s.frame.Release()
	s.frame, s.card, s.fresh, s.fadeNext, s.far = nil, card.Card{}, false, false, badlink.Picture{}
	s.endFade()
}

func (s *display) endFade() {
	s.fade.frame.Release()
	s.fade = fade{}
}

// live reports whether the picture on show is a source's.
func (s *display) live() bool { return s.frame != nil && s.card == card.Card{} }

// exposed reports whether the picture on show lacks an effect that it must not be sent without.
func (s *display) exposed() bool { return s.frame != nil && !s.allowed.has(s.shows) }

// cut says that the next frame is another source's first.
func (s *display) cut(now time.Time) {
	s.settled = now.Add(settleTime)
	s.far.Forget()
	s.endFade()
	if s.fadeNext && s.frame != nil && !s.exposed() {
		s.fade, s.frame = fade{frame: s.frame, shows: s.shows, began: now}, nil
	}
	s.fadeNext = false
}

func (s *display) showFrame(f *frame.Frame, shows content, now time.Time) {
	// A frame made for the output before this one has no place here.
	if f.Size() != s.format.Size {
		f.Release()
		return
	}
	if gone := now.Sub(s.fade.began) + s.period(); s.fade.frame != nil && gone < fadeTime {
		s.fade.Mix(f, s.fade.frame, 1-gone.Seconds()/fadeTime.Seconds())
		shows = min(shows, s.fade.shows) // a file needs an effect only if the room does too
	} else {
		s.endFade()
	}
	s.frame.Release()
	s.frame, s.card, s.fresh, s.shows = f, card.Card{}, true, shows
	s.early = s.slot.Sub(now) > s.period()*5/4
}

func (s *display) showCard(c card.Card, now time.Time) {
	if s.frame == nil || c != s.card {
		s.cutTo(c.Draw(s.format.Size), now)
		s.card = c
	}
}

// cutTo shows a final picture, with nothing left of the one before.
func (s *display) cutTo(f *frame.Frame, now time.Time) {
	s.endFade()
	s.far.Forget()
	s.showFrame(f, finalContent, now)
}

// allow makes sure that no picture of other contents is sent again without an effect. The one on show
// waits for almost two periods for the next to replace it, and is else blurred all over.
func (s *display) allow(contents allowed) {
	for c := range finalContent {
		if s.allowed[c] && !contents[c] {
			s.far.Forget()
		}
	}
	s.allowed = contents
	if !contents.has(s.fade.shows) {
		s.endFade()
	}
}

func (s *display) period() time.Duration { return time.Second / time.Duration(s.format.FPS) }

// deadline returns when picture should be called next.
func (s *display) deadline() time.Time {
	latest := s.sent.Add(s.period() * 7 / 4)
	// Once the source runs, an exposed picture gets the whole wait, so that it is replaced rather than blurred.
	if s.switching || s.sent.Before(s.settled) && !s.exposed() {
		latest = s.sent.Add(s.period() * 5 / 4) // a busy processor wakes the clock late
	}
	switch usual := s.slot.Add(s.period() / 2); {
	case s.frame == nil:
		return s.blankUntil
	case s.exposed():
		return latest
	case s.fresh && !s.early:
		return time.Time{}
	case latest.Before(usual):
		return latest
	default:
		return usual
	}
}

// picture returns what to send now and whether it is new, and moves the clock on.
func (s *display) picture(now time.Time, source *feed) (f *frame.Frame, fresh bool) {
	if c, overdue := source.overdue(now); overdue {
		s.showCard(c, now)
	} else if s.frame == nil {
		s.showCard(cardStandby, now)
	}
	if s.exposed() {
		new(effects.Background).Conceal(s.frame)
		s.shows, s.fresh = finalContent, true
	}
	if now.Sub(s.slot) > maxCatchUp*s.period() {
		s.slot = now
	}
	fresh, s.slot, s.sent, s.fresh = s.fresh, s.slot.Add(s.period()), now, false
	return s.frame, fresh
}
