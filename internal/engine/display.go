package engine

import (
	"time"

	"github.com/virtualcam/virtualcam/effects"
	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/source"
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
	running bool
	format  vcam.Format
	slot    time.Time // zero until the first picture has left
	sent    time.Time

	frame   *frame.Frame // nil if there is nothing to show yet
	card    card.Card    // what the frame says, if it is a card
	ownCard *frame.Frame // the picture that showCardAs was given for it
	fresh   bool
	early   bool
	content source.Content
	// blankUntil is when a card takes the place of nothing.
	blankUntil time.Time
	allowed    allowedContent

	switching bool      // between two sources
	settled   time.Time // when the last switch is over
	fadeNext  bool      // from the frame on show, into the next source's
	fade      fade
	badLink   badlink.Picture
	lastSent  *frame.Frame // only to compare with
}

// A fade is the picture that is going. The zero value is none.
type fade struct {
	resample.Fader
	frame   *frame.Frame
	content source.Content
	began   time.Time
}

func (d *display) start(format vcam.Format, now time.Time) {
	d.clear()
	d.running, d.format, d.slot, d.blankUntil = true, format, time.Time{}, now.Add(StartLimit)
}

func (d *display) stop() {
	d.running = false
	d.clear()
}

func (d *display) clear() {
	d.frame.Release()
	d.frame, d.card, d.fresh, d.fadeNext, d.badLink = nil, card.Card{}, false, false, badlink.Picture{}
	d.endFade()
}

func (d *display) endFade() {
	d.fade.frame.Release()
	d.fade = fade{}
}

// live reports whether the picture on show is a source's.
func (d *display) live() bool { return d.frame != nil && d.card == card.Card{} }

// exposed reports whether the picture on show lacks an effect that it must not be sent without.
func (d *display) exposed() bool { return d.frame != nil && !d.allowed.has(d.content) }

// cut says that the next frame is another source's first.
func (d *display) cut(now time.Time) {
	d.settled = now.Add(settleTime)
	d.badLink.Forget()
	d.endFade()
	if d.fadeNext && d.frame != nil && !d.exposed() {
		d.fade, d.frame = fade{frame: d.frame, content: d.content, began: now}, nil
	}
	d.fadeNext = false
}

func (d *display) showFrame(f *frame.Frame, content source.Content, now time.Time) {
	// A frame made for the output before this one has no place here.
	if f.Size() != d.format.Size {
		f.Release()
		return
	}
	if gone := now.Sub(d.fade.began) + d.period(); d.fade.frame != nil && gone < fadeTime {
		d.fade.Mix(f, d.fade.frame, 1-gone.Seconds()/fadeTime.Seconds())
		content = min(content, d.fade.content) // a file needs an effect only if the room does too
	} else {
		d.endFade()
	}
	d.frame.Release()
	d.frame, d.card, d.fresh, d.content = f, card.Card{}, true, content
	d.early = d.slot.Sub(now) > d.period()*5/4
}

func (d *display) showCard(c card.Card, now time.Time) { d.showCardAs(c, nil, now) }

// showCardAs takes the user's own picture of a card, or nil for the usual one.
func (d *display) showCardAs(c card.Card, own *frame.Frame, now time.Time) {
	if d.frame != nil && c == d.card && own == d.ownCard {
		return
	}
	picture := own
	if own == nil {
		picture = c.Draw(d.format.Size)
	}
	d.cutTo(picture, now)
	d.card, d.ownCard = c, own
}

// cutTo shows a final picture, with nothing left of the one before.
func (d *display) cutTo(f *frame.Frame, now time.Time) {
	d.endFade()
	d.badLink.Forget()
	d.showFrame(f, source.Finished, now)
}

// allow makes sure that no picture of other contents is sent again without an effect. The one on show
// waits for almost two periods for the next to replace it, and is else blurred all over.
func (d *display) allow(contents allowedContent) {
	for c := range source.Finished {
		if d.allowed[c] && !contents[c] {
			d.badLink.Forget()
		}
	}
	d.allowed = contents
	if !contents.has(d.fade.content) {
		d.endFade()
	}
}

func (d *display) period() time.Duration { return time.Second / time.Duration(d.format.FPS) }

// deadline returns when picture should be called next.
func (d *display) deadline() time.Time {
	limit := d.sent.Add(d.period() * 7 / 4)
	// Once the source runs, an exposed picture gets the whole wait, so that it is replaced rather than blurred.
	if d.switching || d.sent.Before(d.settled) && !d.exposed() {
		limit = d.sent.Add(d.period() * 5 / 4) // a busy processor wakes the clock late
	}
	switch usual := d.slot.Add(d.period() / 2); {
	case d.frame == nil:
		return d.blankUntil
	case d.exposed():
		return limit
	case d.fresh && !d.early:
		return time.Time{}
	case limit.Before(usual):
		return limit
	default:
		return usual
	}
}

// picture returns what to send now and whether it is new, and moves the clock on.
func (d *display) picture(now time.Time, feed *feed) (f *frame.Frame, fresh bool) {
	if c, overdue := feed.overdue(now); overdue {
		d.showCard(c, now)
	} else if d.frame == nil {
		d.showCard(card.Standby, now)
	}
	if d.exposed() {
		new(effects.Background).Conceal(d.frame)
		d.content, d.fresh = source.Finished, true
	}
	if now.Sub(d.slot) > maxCatchUp*d.period() {
		d.slot = now
	}
	fresh, d.slot, d.sent, d.fresh = d.fresh, d.slot.Add(d.period()), now, false
	return d.frame, fresh
}
