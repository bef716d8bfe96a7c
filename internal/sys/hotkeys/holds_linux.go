package hotkeys

import "time"

const (
	// firstRepeat is longer than a keyboard waits before it repeats, and nextRepeat longer than it pauses between repeats.
	firstRepeat, nextRepeat = 1100 * time.Millisecond, 400 * time.Millisecond
)

// holds makes one press and one release of what a portal reports.
//
// GNOME reports each auto-repeat as another press, and no release if a modifier goes up before the key. Push to talk
// would then stay on, so there the end of the repeats counts as the release.
type holds struct {
	Listener
	// repeating says that this desktop is known to report repeats.
	repeating bool
	byAction  map[string]hold
}

type hold struct {
	// until is when the next repeat is overdue.
	until        time.Time
	hasModifiers bool
}

func (h *holds) press(b Binding, now time.Time) {
	last, held := h.byAction[b.Action]
	isRepeat := held && now.Before(last.until)
	wait := firstRepeat
	if isRepeat {
		h.repeating, wait = true, nextRepeat
	}
	h.byAction[b.Action] = hold{now.Add(wait), b.Chord.Modifiers != 0}
	if !isRepeat {
		h.Pressed(b.Action)
	}
}

func (h *holds) release(action string) {
	if _, held := h.byAction[action]; held {
		delete(h.byAction, action)
		h.Released(action)
	}
}

// releaseOverdue ends the holds whose release has been lost. It returns a channel that is ready when it is to be called again.
func (h *holds) releaseOverdue(now time.Time) <-chan time.Time {
	var next time.Time
	for action, each := range h.byAction {
		switch {
		case !h.repeating || !each.hasModifiers:
		case !now.Before(each.until):
			h.release(action)
		case next.IsZero() || each.until.Before(next):
			next = each.until
		}
	}
	if next.IsZero() {
		return nil
	}
	return time.After(next.Sub(now))
}
