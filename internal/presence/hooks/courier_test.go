package hooks

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

// A lamp is a receiver without a network, for tests on a made-up clock.
type lamp struct {
	mu       sync.Mutex
	mood     mood
	attempts []time.Time
	events   []Event
}

type mood int

const (
	well mood = iota
	slow
	down
	mute // it acts at once, but does not answer
	late // it acts after the sender has given up
)

// A socket keeps DeepEqual from looking into the lamp.
type socket struct{ lamp func() *lamp }

func (l *lamp) hook(on ...Event) Hook { return hookTo(&socket{func() *lamp { return l }}, on...) }

func (*socket) Check() error                 { return nil }
func (*socket) Templates() []Template        { return nil }
func (s *socket) describe() (string, string) { return "lamp", fmt.Sprintf("%p", s.lamp()) }
func (s *socket) open(func()) sender         { return s.lamp() }
func (*lamp) close()                         {}

func (l *lamp) with(work func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	work()
}

func (l *lamp) become(m mood) { l.with(func() { l.mood = m }) }

func (l *lamp) send(ctx context.Context, m message, _ *secrets) Reply {
	var now mood
	l.with(func() { now, l.attempts = l.mood, append(l.attempts, time.Now()) })
	act := func() { l.with(func() { l.events = append(l.events, m.Event) }) }
	switch now {
	case down:
		return Reply{Outcome: "down"}
	case slow:
		time.Sleep(700 * time.Millisecond)
	case mute:
		act()
		<-ctx.Done()
		return Reply{unsure: true}
	case late:
		<-ctx.Done()
		time.AfterFunc(2*time.Second, act)
		return Reply{unsure: true}
	}
	act()
	return Reply{OK: true}
}

func (l *lamp) seen() (events []Event) {
	l.with(func() { events = slices.Clone(l.events) })
	return events
}

// showing returns the last event of each pair, in the order of State.events.
func (l *lamp) showing() []Event {
	last := make([]Event, 3)
	for _, e := range l.seen() {
		last[slices.Index(Events, e)/2] = e
	}
	return last
}

func (l *lamp) expect(t *testing.T, events ...Event) {
	t.Helper()
	synctest.Wait()
	if !slices.Equal(l.seen(), events) {
		t.Fatalf("the lamp has had %v, and not %v", l.seen(), events)
	}
}

func TestEventsComeInOrderAndOnlyForChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var all, some lamp
		h, _ := newHub(t, all.hook(Events...), some.hook(CameraOn))
		all.expect(t)
		for _, s := range []State{idle, calling, calling, listening, idle} {
			h.Update(s)
			synctest.Wait()
		}
		all.expect(t, CameraOff, MicrophoneOff, Idle, Busy, CameraOn, MicrophoneOn, CameraOff, MicrophoneOff, Idle)
		some.expect(t, CameraOn)
	})
}

func TestRetriesBackOffAndANewStateReplacesTheOld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := lamp{mood: down}
		h, log := newHub(t, l.hook(light...))
		h.Update(calling)
		time.Sleep(time.Hour)
		var waits []time.Duration
		l.with(func() {
			for i := range l.attempts[1:] {
				waits = append(waits, l.attempts[i+1].Sub(l.attempts[i])/time.Millisecond)
			}
		})
		waits = slices.Compact(waits)
		if !slices.Equal(waits, []time.Duration{250, 500, 1000, 2000, 4000, 8000, 10000, 60000}) {
			t.Errorf("the waits are %d ms", waits)
		}
		if strings.Count(log.String(), "\n") != 1 {
			t.Errorf("the log is:\n%s", log)
		}
		l.become(well)
		h.Update(idle)
		l.expect(t, Idle)
		time.Sleep(time.Hour)
		l.expect(t, Idle)
	})
}

func TestAHookForBusyAloneDropsItOnceTheCallIsOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := lamp{mood: down}
		h, _ := newHub(t, l.hook(Busy))
		h.Update(calling)
		synctest.Wait()
		h.Update(idle)
		l.become(well)
		time.Sleep(time.Minute)
		l.expect(t)
	})
}

func TestADeadHookDelaysNoOtherAndHardlyTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dead, gone, alive := lamp{mood: mute}, lamp{mood: down}, lamp{}
		h, _ := newHub(t, dead.hook(light...), gone.hook(light...), alive.hook(light...))
		h.Update(calling)
		alive.expect(t, Busy)
		began := time.Now()
		h.Suspend()
		alive.expect(t, Busy, Idle)
		if took := time.Since(began); took > graceBeforeSleep+flushTimeout || dead.showing()[0] != Idle {
			t.Errorf("after %v, the one that hangs has had %v", took, dead.seen())
		}
		h.Update(calling)
		alive.expect(t, Busy, Idle, Busy)
		h.Forget()
		h.Update(calling)
		alive.expect(t, Busy, Idle, Busy, Busy)
	})
}

func TestEditingTheHooksLeavesNoLightRed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var kept, removed, added lamp
		same := kept.hook(light...)
		h, _ := newHub(t, same, removed.hook(light...))
		h.Update(calling)
		synctest.Wait()
		h.Configure([]Hook{added.hook(light...), same})
		kept.expect(t, Busy)
		removed.expect(t, Busy, Idle)
		time.Sleep(flushTimeout)
		added.expect(t, Busy)
	})
}

func TestATestIsFollowedByTheTruth(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l lamp
		h, _ := newHub(t, l.hook(Busy), l.hook(Idle))
		h.Update(idle)
		synctest.Wait()
		if replies, err := h.Test(t.Context(), "", Busy); err != nil || len(replies) != 1 || !replies[0].OK {
			t.Fatal(replies, err)
		}
		l.expect(t, Idle, Busy)
		time.Sleep(showTest)
		l.expect(t, Idle, Busy, Idle)
		for want, name := range map[string]string{`no hook "lihgt"`: "lihgt", `no hook "3"`: "3", "among its events": "1"} {
			if _, err := h.Test(t.Context(), name, CameraOn); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", name, err)
			}
		}
	})
}

func TestAfterAnyEventsAndOutagesTheLampShowsTheTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			l, truth := new(lamp), idle
			// One hook for all events, or one for each half, as with services that have a URL for each.
			layouts := [][]Hook{{l.hook(Events...)}, {l.hook(Busy, CameraOn, MicrophoneOn), l.hook(Idle, CameraOff, MicrophoneOff)}}
			h := NewHub(slog.New(slog.DiscardHandler))
			defer h.Close()
			h.Configure(rapid.SampledFrom(layouts).Draw(t, "hooks"))
			h.Update(truth)
			for _, step := range rapid.SliceOfN(rapid.IntRange(0, 9), 1, 40).Draw(t, "steps") {
				switch step {
				case 0, 1, 2:
					truth = rapid.SampledFrom([]State{idle, calling, listening}).Draw(t, "state")
					h.Update(truth)
				case 3, 4:
					l.become(mood(rapid.IntRange(0, int(late)).Draw(t, "mood")))
				case 5:
					h.Suspend()
					h.Update(truth)
				case 6:
					_, _ = h.Test(context.Background(), "", rapid.SampledFrom(Events).Draw(t, "event"))
				case 7:
					h.Configure(rapid.SampledFrom(layouts).Draw(t, "hooks"))
				}
				time.Sleep(rapid.SampledFrom([]time.Duration{0, time.Second / 10, time.Second, 6 * time.Second}).Draw(t, "pause"))
			}
			l.become(well)
			time.Sleep(2 * time.Minute)
			if !slices.Equal(l.showing(), truth.events()) {
				t.Fatalf("the truth is %v, and the lamp has had %v", truth.events(), l.seen())
			}
		})
	})
}
