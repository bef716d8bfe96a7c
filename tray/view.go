package tray

import (
	"context"
	"strings"
	"sync"
	"time"

	"fyne.io/systray"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/platform"
)

// A menuView brings the library's icon and menu in line with what they should show.
//
// It changes only what differs, so that an open menu stays open. It hides lines and never removes
// them: the library can panic on a click that meets a removal.
type menuView struct {
	listen     func(*slot)
	slots      []*slot
	appearance appearance
	iconRests  <-chan time.Time // fires once the icon has not changed for iconRest
	shown      bool
	end        func()
}

// A slot is a place in the menu, with the item that it has now.
type slot struct {
	item
	entry *systray.MenuItem
	slots []*slot
}

func newMenuView(ctx context.Context, tasks *sync.WaitGroup, clicks chan<- *slot) *menuView {
	return &menuView{listen: func(s *slot) {
		// The library drops a click unless a goroutine is waiting for it.
		tasks.Go(func() {
			for {
				select {
				case <-s.entry.ClickedCh:
					offer(clicks, s)
				case <-ctx.Done():
					return
				}
			}
		})
	}}
}

// show gives the icon to the desktop. From then on the library offers it to each new host.
func (v *menuView) show() {
	if !v.shown {
		v.end, v.shown = showIcon(), true
	}
}

func (v *menuView) close() {
	if v.shown {
		v.end()
	}
}

// An appearance is what shows without the menu.
type appearance struct {
	status  api.Status
	muted   bool
	badge   badge
	watched bool // over the network
	summary string
}

func appearanceOf(s api.State) appearance {
	l := appearance{s.Status, s.Microphone.Offered && s.Microphone.Muted, noBadge, s.Phones.Viewers != "", oneLine(s.Summary)}
	if l.watched {
		l.summary += ". " + oneLine(s.Phones.Viewers)
	}
	if s.Air.Kind != "" {
		l.badge, l.summary = onAirBadge, l.summary+". "+oneLine(s.Air.Summary)
	} else if s.Recording.Summary != "" {
		l.badge = recordingBadge
	}
	if s.SteppedAway {
		l.summary = "Away. " + l.summary
	}
	if l.muted || len(s.Microphone.Listeners) > 0 {
		l.summary += ". " + oneLine(s.Microphone.Summary)
	}
	return l
}

func (v *menuView) draw(l appearance, menu []item) {
	if l.status != v.appearance.status || l.muted != v.appearance.muted || l.badge != v.appearance.badge || l.watched != v.appearance.watched {
		systray.SetIcon(icon(l))
		v.iconRests = time.After(iconRest)
	}
	if l.summary != v.appearance.summary {
		systray.SetTooltip(platform.CameraName + ". " + tooltipText(l.summary))
	}
	v.appearance, v.slots = l, v.fill(nil, v.slots, menu)
}

// iconRest is several times as long as GNOME takes to fetch an icon.
const iconRest = 500 * time.Millisecond

// repeatIcon announces the icon again. GNOME's extension misses a change that comes while it is fetching the one before,
// and would then go on showing a mute that has ended.
func (v *menuView) repeatIcon() { systray.SetIcon(icon(v.appearance)) }

func (v *menuView) fill(parent *systray.MenuItem, slots []*slot, items []item) []*slot {
	for _, extra := range slots[min(len(items), len(slots)):] { // Dividing lines are never among these.
		extra.take(item{label: extra.label, hidden: true})
	}
	for i, wanted := range items {
		if i == len(slots) {
			slots = append(slots, v.add(parent, wanted))
		}
		if at := slots[i]; at.entry != nil {
			at.take(wanted)
			at.slots = v.fill(at.entry, at.slots, wanted.children)
		}
	}
	return slots
}

func (v *menuView) add(parent *systray.MenuItem, like item) *slot {
	added := &slot{item: item{children: []item{}}} // as the library makes it: blank, but not greyed
	switch {
	case parent != nil && like.divides:
		parent.AddSeparator()
		return added
	case parent != nil && !like.checkable:
		added.entry = parent.AddSubMenuItem("", "")
	case parent != nil:
		added.entry = parent.AddSubMenuItemCheckbox("", "", false)
	case like.divides:
		systray.AddSeparator()
		return added
	case like.checkable:
		added.entry = systray.AddMenuItemCheckbox("", "", false)
	default:
		added.entry = systray.AddMenuItem("", "")
	}
	v.listen(added)
	return added
}

func (i item) greyed() bool { return i.do == nil && i.children == nil }

func choose(first bool, a, b func()) {
	if first {
		a()
	} else {
		b()
	}
}

func (s *slot) take(wanted item) {
	if wanted.label != s.label {
		s.entry.SetTitle(menuText(oneLine(wanted.label)))
	}
	if wanted.checked != s.checked {
		choose(wanted.checked, s.entry.Check, s.entry.Uncheck)
	}
	if wanted.greyed() != s.greyed() {
		choose(wanted.greyed(), s.entry.Disable, s.entry.Enable)
	}
	if wanted.hidden != s.hidden {
		choose(wanted.hidden, s.entry.Hide, s.entry.Show)
	}
	s.item = wanted
}

// clicked returns the action, or nil. It says the tick again, as some panels move it by themselves.
func (s *slot) clicked() action {
	if s.checkable {
		choose(s.checked, s.entry.Check, s.entry.Uncheck)
	}
	return s.do
}

// oneLine makes any name fit a menu, and D-Bus, which takes only UTF-8 without zeros.
func oneLine(text string) string {
	const longest = 60
	letters := []rune(strings.ReplaceAll(console.Plain(text), "\n", " "))
	if len(letters) > longest {
		return string(letters[:longest-1]) + "…"
	}
	return string(letters)
}
