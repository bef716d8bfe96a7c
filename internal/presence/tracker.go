package presence

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

// awaitName is how long a use must last to count if its app has no name. Mostly it is a known one, which may be
// one to ignore: the search for a reader is slow on a busy machine, and one that calls read(2) seems to go on for
// 1.2 seconds after its process has gone.
const awaitName = 1500 * time.Millisecond

// A Tracker applies the rules. It keeps no count of events: each update has all the streams there are.
// The zero value has seen nothing.
type Tracker struct {
	uses  map[user]*use
	state State
	inUse bool // the state, but for the override
}

type user struct {
	kind identity.Kind
	app  string
}

// A use is an app's time with one kind of device, through any short gaps.
type use struct {
	began, ended time.Time // ended is zero while it streams
	counts       bool
}

// An Outcome is what an update comes to.
type Outcome struct {
	State
	// Sessions has the uses that count, and those that have just stopped counting, once they are believed.
	Sessions []history.Session
	// Due is when to update again though nothing changes, or zero.
	Due time.Time
}

// Update takes the streams of a moment. At the first, whatever streams counts at once, so that a
// start in the middle of a call does not say idle.
func (t *Tracker) Update(now time.Time, streams []Stream, rules Rules) (o Outcome) {
	t.note(now, streams, rules)
	counts, streaming := map[identity.Kind]bool{}, map[identity.Kind]bool{}
	apps := []string{}
	byName := func(a, b user) int { return cmp.Or(cmp.Compare(a.app, b.app), cmp.Compare(a.kind, b.kind)) }
	for _, who := range slices.SortedFunc(maps.Keys(t.uses), byName) {
		u := t.uses[who]
		due, over := u.advance(now, who, rules)
		if !due.IsZero() && (o.Due.IsZero() || due.Before(o.Due)) {
			o.Due = due
		}
		if end := cmp.Or(u.ended, now); u.counts && !end.Before(u.countsFrom(who)) {
			o.Sessions = append(o.Sessions, history.Session{App: who.app, Kind: who.kind, Start: u.began, End: end, Open: !over})
		}
		if over {
			delete(t.uses, who)
			continue
		}
		streaming[who.kind] = true
		if u.counts {
			counts[who.kind], apps = true, append(apps, who.app)
		}
	}
	// What is on stays on for a use that does not count yet, so that one app can hand over to another.
	s := State{
		Camera:     counts[identity.Camera] || t.state.Camera && streaming[identity.Camera],
		Microphone: counts[identity.Microphone] || t.state.Microphone && streaming[identity.Microphone],
		State:      Idle, Since: t.state.Since, Apps: slices.Compact(apps), Usage: usage(streams, rules),
	}
	t.inUse = len(counts) > 0 || t.inUse && len(streaming) > 0
	if rules.Override == Busy || t.inUse && rules.Override != Idle {
		s.State = Busy
	}
	if s.State != t.state.State {
		s.Since = now.Round(time.Millisecond)
	}
	t.state, o.State = s, s
	return o
}

// End ends every use, and returns those that counted. The next update is a first one.
func (t *Tracker) End(now time.Time) []history.Session {
	sessions := t.Update(now, nil, Rules{}).Sessions
	*t = Tracker{}
	return sessions
}

func (t *Tracker) note(now time.Time, streams []Stream, rules Rules) {
	first := t.uses == nil
	if first {
		t.uses = map[user]*use{}
	}
	active := map[user]bool{}
	for _, s := range streams {
		if who := (user{s.Kind, s.App}); !rules.ignores(s) {
			active[who] = true
			if t.uses[who] == nil {
				t.uses[who] = &use{began: now, counts: first}
			}
		}
	}
	for who, u := range t.uses {
		if active[who] {
			u.ended = time.Time{}
		} else if u.ended.IsZero() {
			u.ended = now
		}
	}
}

// advance returns when the use changes by itself, and whether it is over.
func (u *use) advance(now time.Time, who user, rules Rules) (due time.Time, over bool) {
	if !u.ended.IsZero() {
		due = u.ended.Add(rules.IdleAfter)
		if !u.counts || !now.Before(due) {
			return time.Time{}, true
		}
		return due, false
	}
	due = u.countsFrom(who)
	if now.Before(due) {
		return due, false
	}
	due = u.began.Add(rules.BusyAfter)
	u.counts = u.counts || !now.Before(due)
	if u.counts {
		return time.Time{}, false
	}
	return due, false
}

func (u *use) countsFrom(who user) time.Time {
	if who.app == Unnamed {
		return u.began.Add(awaitName)
	}
	return u.began
}

func usage(streams []Stream, rules Rules) []Usage {
	all := []Usage{}
	for _, s := range streams {
		ignored := rules.ignores(s)
		i := slices.IndexFunc(all, func(u Usage) bool { return strings.EqualFold(u.App, s.App) && u.Ignored == ignored })
		if i < 0 {
			i, all = len(all), append(all, Usage{App: s.App, Ignored: ignored})
		}
		if s.Kind == identity.Camera {
			all[i].Camera++
		} else {
			all[i].Microphone++
		}
		if !slices.Contains(all[i].Devices, s.Device) {
			all[i].Devices = append(all[i].Devices, s.Device)
		}
	}
	slices.SortStableFunc(all, func(a, b Usage) int { return cmp.Compare(strings.ToLower(a.App), strings.ToLower(b.App)) })
	return all
}
