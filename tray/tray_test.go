package tray

import (
	"context"
	"errors"
	"image/png"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The menu itself is tested from outside, over D-Bus, in cmd/virtualcam.

type notices struct {
	seen []string
	down bool
}

func (n *notices) notify(_ context.Context, _ notice, _, body string) error {
	if n.down {
		return errors.New("no service")
	}
	n.seen = append(n.seen, body)
	return nil
}

func (n *notices) withdraw(context.Context, notice) { n.seen = append(n.seen, "-") }

func TestEachTroubleIsToldOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		desktop := &notices{}
		a := troubleNotifier{desktop: desktop, told: map[string]episode{}}
		for i, step := range []struct {
			troubles string // each is a topic's letter, then more of the message
			lasts    time.Duration
			down     bool
			want     []string
		}{
			{"a1", settle / 2, false, nil},
			{"", time.Minute, false, []string{"-"}},
			{"a1 b1", time.Hour, false, []string{"a1"}},
			{"a2 b1", time.Minute, false, nil},
			{"a2 c1", time.Minute, false, []string{"c1"}},
			{"", quiet / 2, false, []string{"-"}},
			{"a2", time.Minute, false, nil},
			{"", quiet / 2, false, []string{"-"}},
			{"a3", time.Minute, false, []string{"a3"}},
			{"", 2 * quiet, false, []string{"-"}},
			{"a3", time.Minute, true, nil},
			{"a3", time.Minute, false, []string{"a3"}},
		} {
			var troubles []api.Trouble
			for message := range strings.FieldsSeq(step.troubles) {
				troubles = append(troubles, api.Trouble{Topic: message[:1], Message: message})
			}
			desktop.seen, desktop.down = nil, step.down
			a.update(troubles)
			for end := time.After(step.lasts); end != nil; {
				select {
				case <-a.due:
					a.notify(t.Context())
				case <-end:
					end = nil
				}
			}
			if !slices.Equal(desktop.seen, step.want) {
				t.Errorf("step %d: %q", i, desktop.seen)
			}
		}
	})
}

func TestIconsDifferAndShowOnAnyPanel(t *testing.T) {
	var marks []string
	for i, status := range slices.Repeat([]api.Status{api.StatusIdle, api.StatusLive, api.StatusPaused, api.StatusTrouble, api.StatusLive, api.StatusLive}, 4) {
		picture := Must(png.Decode(strings.NewReader(string(icon(appearance{status: status, muted: i%12 >= 6, badge: badge(max(i%6-3, 0)), watched: i >= 12})))))
		var mark strings.Builder // without colour
		for at := range 64 * 64 {
			switch r, g, b, a := picture.At(at%64, at/64).RGBA(); {
			case a < 0xffff && r+g+b > 0:
				t.Fatalf("%s has a coloured pixel that is partly transparent", status)
			case a < 0xffff:
				mark.WriteByte(' ')
			case r+g+b < 0x6000:
				mark.WriteByte('#')
			default:
				mark.WriteByte('.')
			}
		}
		if strings.Count(mark.String(), "#") < 300 || strings.Count(mark.String(), ".") < 900 || slices.Contains(marks, mark.String()) {
			t.Errorf("%s lacks dark or light, or has another's shape", status)
		}
		marks = append(marks, mark.String())
	}
}

func TestAnyNameFitsAMenu(t *testing.T) {
	if got := menuText(oneLine("a_b\x00\xff\nc")); got != "a__b\\x00\ufffd c" {
		t.Errorf("%q", got)
	}
	if got := oneLine(strings.Repeat("é", 1000)); got != strings.Repeat("é", 59)+"…" {
		t.Errorf("%q", got)
	}
}

func TestAViewerThatComesAndGoesIsToldOfOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		desktop := &notices{}
		l := viewerNotifier{desktop, map[string]time.Time{}}
		for i, step := range []struct {
			watches, told int
			lasts         time.Duration
		}{{0, 0, time.Hour}, {1, 1, time.Hour}, {2, 1, time.Hour}, {0, 1, quiet / 2}, {1, 1, time.Second}, {0, 1, 2 * quiet}, {0, 1, 0}, {1, 2, 0}} {
			l.update(t.Context(), []api.Phone{{PhoneStatus: api.PhoneStatus{Watching: make([]api.Watching, step.watches)}}})
			time.Sleep(step.lasts)
			if len(desktop.seen) != step.told {
				t.Errorf("step %d: %q", i, desktop.seen)
			}
		}
	})
}
