package hotkeys

import (
	"strings"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAHoldIsOnePressAndOneRelease(t *testing.T) {
	// Each letter takes 100 ms: p is a press or a repeat, r a release, and a dot nothing.
	for _, c := range []struct {
		keys         string
		repeating    bool
		events, want string
	}{
		{"Ctrl+T", false, "p..............r", "P..............R"},
		{"Ctrl+T", false, "prpr", "PRPR"},
		{"Ctrl+T", false, "p.....pppr", "P........R"},
		{"Ctrl+T", false, "p.....ppp.....r", "P...........R.."},
		{"Ctrl+T", true, "p............p", "P..........R.P"},
		{"F9", true, "p.....pp.......r", "P..............R"},
		{"F9", true, "p............p", "P............P"},
	} {
		var got strings.Builder
		h := holds{Listener{Pressed: func(string) { got.WriteByte('P') }, Released: func(string) { got.WriteByte('R') }}, c.repeating, map[string]hold{}}
		for i, event := range c.events {
			now := time.Unix(1, 0).Add(time.Duration(i) * 100 * time.Millisecond)
			h.releaseOverdue(now)
			switch event {
			case 'p':
				h.press(Binding{Action: "talk", Chord: Must(chord.Parse(c.keys))}, now)
			case 'r':
				h.release("talk")
			}
			if got.Len() == i {
				got.WriteByte('.')
			}
		}
		if got.String() != c.want {
			t.Errorf("%s %s gives %s", c.keys, c.events, &got)
		}
	}
}

func TestTheDesktopsWordsForKeysAreTidied(t *testing.T) {
	for given, want := range map[string]string{"Press <Control><Alt>m": "Ctrl+Alt+M", "Meta+Shift+F9": "Shift+Super+F9", "Press F9": "F9", "Strg+Alt+M": "Strg+Alt+M", " ": ""} {
		if got := tidyTrigger(given); got != want {
			t.Errorf("%q gives %q", given, got)
		}
	}
}
