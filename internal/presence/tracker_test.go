package presence

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/audio/soundserver"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
	"github.com/virtualcam/virtualcam/internal/sys/pipewire"
)

const tick = 250 * time.Millisecond

var (
	usual   = Rules{Override: Auto, BusyAfter: 2 * tick, IdleAfter: 4 * tick, Ignore: []string{"OBS*"}}
	streams = map[rune][]Stream{
		'c': {{identity.Camera, "Webcam", "zoom", nil}},
		'm': {{identity.Microphone, "Headset", "zoom", nil}},
		'f': {{identity.Microphone, "Headset", "firefox", nil}},
		'?': {{identity.Camera, "Webcam", Unnamed, nil}},
		'o': {{identity.Camera, "Webcam", "Studio", []string{"obs-studio"}}},
	}
)

// play takes a letter for each tick, and returns B for each in which the light is busy. As in the
// daemon, the tracker is called only for a change, and when it has asked to be.
func play(script string, rules Rules) (light string, sessions []string) {
	var tracker Tracker
	var o Outcome
	start := time.Unix(1e9, 0)
	for i, letter := range script {
		if now := start.Add(time.Duration(i) * tick); i == 0 || script[i] != script[i-1] || now.Equal(o.Due) {
			o = tracker.Update(now, streams[letter], rules)
			for _, s := range o.Sessions {
				if !s.Open {
					sessions = append(sessions, fmt.Sprintf("%s %s %d-%d", s.App, s.Kind, s.Start.Sub(start)/tick, s.End.Sub(start)/tick))
				}
			}
		}
		light += map[string]string{Busy: "B", Idle: "."}[o.State.State]
	}
	return light, sessions
}

type outcomes map[string]struct{ script, light, sessions string }

func (all outcomes) check(t *testing.T) {
	t.Helper()
	for name, c := range all {
		if light, sessions := play(c.script, usual); light != c.light || strings.Join(sessions, ", ") != c.sessions {
			t.Errorf("%s:\n%s\n%s %q", name, c.script, light, sessions)
		}
	}
}

func TestTheLightDoesNotBlink(t *testing.T) {
	outcomes{
		"a call":                {".cccc......", "...BBBBBB..", "zoom camera 1-5"},
		"probing":               {".c.c.cc.m..", "...........", ""},
		"a change of device":    {".mmm..mm.....", "...BBBBBBBBB.", "zoom microphone 1-8"},
		"one app hands over":    {".mmm...fff.....", "...BBBBBBBBBBB.", "zoom microphone 1-4, firefox microphone 7-10"},
		"an ignored app":        {".oooooo.", "........", ""},
		"a start during a call": {"c......", "BBBBB..", "zoom camera 0-1"},
	}.check(t)
}

func TestAnAppThatIsNamedLateIsNotTakenForAnother(t *testing.T) {
	outcomes{
		"a slow search":         {".?????ccc.....", "........BBBBB.", "zoom camera 6-9"},
		"an ignored app":        {".?????ooo.", "..........", ""},
		"a reader has gone":     {".ccc?????.....", "...BBBBBB.....", "zoom camera 1-4"},
		"a start during a call": {"??ccc.....", "BBBBBBBBB.", "zoom camera 2-5"},
		"it is never named":     {".????????.....", ".......BBBBBB.", "an app camera 1-9"},
		"nor at the start":      {"???????.....", "BBBBBBBBBBB.", "an app camera 0-7"},
	}.check(t)
	var tracker Tracker
	due := tracker.Update(time.Now(), streams['?'], usual).Due
	if o := tracker.Update(due, streams['?'], usual); due.IsZero() || len(o.Sessions) != 1 {
		t.Errorf("a call with no name that goes on from the start is not noted: %+v", o)
	}
}

func TestTheOverrideWinsAndTheHistoryGoesOn(t *testing.T) {
	for override, want := range map[string]string{Busy: "BBBBBBBBBB", Idle: ".........."} {
		rules := usual
		rules.Override = override
		if light, sessions := play(".cccc.....", rules); light != want || len(sessions) != 1 {
			t.Errorf("%s: %s %q", override, light, sessions)
		}
	}
}

func TestTheLightIsNeverStuck(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		script := "." + rapid.StringMatching(`([cmfo.]{1,3}|c{3,5}|\.{4,6}){0,12}`).Draw(t, "script")
		light, _ := play(script, usual)
		for i := range script {
			past := script[:i+1]
			quiet := strings.Trim(past[max(i-4, 0):], ".o") == ""
			lasting := strings.HasSuffix(past, "ccc") || strings.HasSuffix(past, "mmm") || strings.HasSuffix(past, "fff")
			if quiet && light[i] == 'B' || lasting && light[i] != 'B' {
				t.Fatalf("at %d:\n%s\n%s", i, script, light)
			}
		}
	})
}

func TestUsageCountsStreamsByApp(t *testing.T) {
	var all []Stream
	for _, letter := range "cmmo" {
		all = append(all, streams[letter]...)
	}
	want := []Usage{{"Studio", 1, 0, []string{"Webcam"}, true}, {"zoom", 1, 2, []string{"Webcam", "Headset"}, false}}
	if got := new(Tracker).Update(time.Now(), all, usual); !reflect.DeepEqual(got.Usage, want) || fmt.Sprint(got.Apps) != "[zoom]" {
		t.Errorf("%+v", got)
	}
}

func TestPipeWireGivesWayToTheAppBehindIt(t *testing.T) {
	s := Sightings{Direct: []Stream{{identity.Camera, "Webcam", "pipewire", nil}}}
	if got := s.Streams(); len(got) != 1 || got[0].App != "pipewire" {
		t.Errorf("while it cannot be asked: %v", got)
	}
	s.Flows = []pipewire.Flow{{App: soundserver.App{Name: "Firefox"}, Camera: "Webcam"}, {App: soundserver.App{Name: "screen sharing"}}}
	if got := s.Streams(); len(got) != 1 || got[0].App != "Firefox" {
		t.Error(got)
	}
}
