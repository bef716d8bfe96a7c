package tray

import (
	"context"
	"regexp"
	"slices"
	"time"
	"unicode"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// A notice is a kind of notification. There is at most one of each on the screen.
type notice int

const (
	noticeTrouble notice = iota
	noticeFailure
	noticeNoHost
	noticeQuestion
	noticeViewer
	noticeMuted
	noticeRecording
	noticeFlash
)

const couldNot = platform.CameraName + " could not do that"

// callLimit is how long the desktop may take to show one.
const callLimit = 3 * time.Second

var startsWithWord = regexp.MustCompile(`^[a-z]+ `)

func noticeText(text string) string {
	const longest = 400
	letters := []rune(console.Plain(text))
	if startsWithWord.MatchString(text) { // as an error does
		letters[0] = unicode.ToUpper(letters[0])
	}
	return string(letters[:min(len(letters), longest)])
}

const (
	// settle lets a trouble pass that ends by itself, and gathers those that come together.
	settle = time.Second
	// quiet is how long a trouble that is over stays told, so that one that comes and goes does not nag.
	quiet = 30 * time.Second
	// againAfter spaces out attempts while the desktop shows no notifications, as early in a login.
	againAfter = 10 * time.Second
)

type notifier interface {
	notify(ctx context.Context, n notice, title, body string) error
	withdraw(ctx context.Context, n notice)
}

// A troubleNotifier tells of each topic's trouble once, and takes that back when all is well.
type troubleNotifier struct {
	desktop  notifier
	troubles []api.Trouble
	told     map[string]episode // by topic
	due      <-chan time.Time   // when to call ring
}

// An episode is a topic's time in trouble, whatever the messages on the way.
type episode struct {
	message string    // the latest
	ended   time.Time // zero while it lasts
}

func (n *troubleNotifier) update(troubles []api.Trouble) {
	for topic, s := range n.told {
		switch i := slices.IndexFunc(troubles, func(t api.Trouble) bool { return t.Topic == topic }); {
		case i < 0 && s.ended.IsZero():
			n.told[topic] = episode{s.message, time.Now()}
		case i < 0:
		case s.ended.IsZero(), s.message == troubles[i].Message && time.Since(s.ended) < quiet:
			n.told[topic] = episode{message: troubles[i].Message}
		default:
			delete(n.told, topic)
		}
	}
	if !slices.Equal(troubles, n.troubles) && n.due == nil {
		n.due = time.After(settle)
	}
	n.troubles = troubles
}

func (n *troubleNotifier) notify(ctx context.Context) {
	n.due = nil
	news := slices.IndexFunc(n.troubles, func(t api.Trouble) bool {
		_, told := n.told[t.Topic]
		return !told
	})
	if len(n.troubles) == 0 {
		n.desktop.withdraw(ctx, noticeTrouble)
	} else if news < 0 {
		return
	} else if t := n.troubles[news]; n.desktop.notify(ctx, noticeTrouble, t.Title, t.Message) != nil {
		n.due = time.After(againAfter)
		return
	}
	for _, t := range n.troubles {
		n.told[t.Topic] = episode{message: t.Message}
	}
}
