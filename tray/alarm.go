package tray

import (
	"context"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/engine"
)

// A notice is a kind of notification. There is at most one of each on the screen.
type notice int

const (
	noticeTrouble notice = iota
	noticeFailure
	noticeNoHost
)

const (
	// settle lets a trouble pass that mends itself, and gathers those that come together.
	settle = time.Second
	// quiet is how long a trouble that is over stays told, so that one that comes and goes does not nag.
	quiet = time.Minute
	// againAfter spaces out attempts while the desktop shows no notifications, as early in a login.
	againAfter = 10 * time.Second
)

type notifier interface {
	notify(ctx context.Context, n notice, title, body string) error
	withdraw(ctx context.Context, n notice)
}

// An alarm tells of each topic's trouble once, and takes that back when all is well.
type alarm struct {
	desktop  notifier
	troubles []engine.Trouble
	// told has the topics that the user knows of, with when their trouble ended, or the zero time.
	told map[string]time.Time
	due  <-chan time.Time // when to call ring
}

func (a *alarm) update(troubles []engine.Trouble) {
	for topic, ended := range a.told {
		switch lasts := slices.ContainsFunc(troubles, func(t engine.Trouble) bool { return t.Topic == topic }); {
		case !ended.IsZero() && time.Since(ended) > quiet:
			delete(a.told, topic)
		case lasts:
			a.told[topic] = time.Time{}
		case ended.IsZero():
			a.told[topic] = time.Now()
		}
	}
	if !slices.Equal(troubles, a.troubles) && a.due == nil {
		a.due = time.After(settle)
	}
	a.troubles = troubles
}

func (a *alarm) ring(ctx context.Context) {
	a.due = nil
	news := slices.IndexFunc(a.troubles, func(t engine.Trouble) bool {
		_, told := a.told[t.Topic]
		return !told
	})
	if len(a.troubles) == 0 {
		a.desktop.withdraw(ctx, noticeTrouble)
	} else if news < 0 {
		return
	} else if t := a.troubles[news]; a.desktop.notify(ctx, noticeTrouble, t.Title, t.Message) != nil {
		a.due = time.After(againAfter)
		return
	}
	for _, t := range a.troubles {
		a.told[t.Topic] = time.Time{}
	}
}
