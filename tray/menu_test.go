package tray

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/api"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func anyState(t *rapid.T) api.State {
	pick := func(values ...string) string { return rapid.SampledFrom(values).Draw(t, "word") }
	count := func(most int) int { return rapid.IntRange(0, most).Draw(t, "count") }
	s := api.State{
		Summary: "Live", SteppedAway: count(1) == 1, Air: api.Air{Kind: pick("", api.AirFile, api.AirCard), Summary: "On air"},
		Recording: api.Recording{State: pick(api.RecordingIdle, api.RecordingOn)}, Microphone: api.Microphone{Summary: "Muted"},
		Rate: api.Rate{Cause: pick("", "camera")}, Phones: api.Phones{Viewers: pick("", "Sofa is watching")},
		Settings: api.Settings{api.KeyMode: pick(api.ModeBlur, api.ModeScreen), api.KeySource: "x", api.KeyMicrophone: api.Auto, "connection.simulate": pick(api.Off, "bad")},
		Troubles: make([]api.Trouble, count(3)), Recent: slices.Repeat([]api.Background{{Name: "a.png"}}, count(8)), Profiles: slices.Repeat([]api.Profile{{Name: "work"}}, count(3)),
		Cameras: slices.Repeat([]api.Camera{{Name: "Webcam"}}, count(20)),
	}
	s.Microphone.Inputs = slices.Repeat([]api.Device{{Name: "Microphone", ID: "id"}}, count(20))
	return s
}

// kindsOf says what each line is: a dividing line, a tick box, a submenu or a plain line.
func kindsOf(items []item) string {
	var letters strings.Builder
	for _, i := range items {
		fmt.Fprint(&letters, i.divides, i.checkable, i.children != nil, ",")
	}
	return letters.String()
}

func TestTheMenuFitsALaptopInEveryState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := anyState(t)
		menu, other := menuData{}.menu(s, api.Level{}), menuData{}.menu(anyState(t), api.Level{})
		var labels []string
		quits := 0
		for i, line := range menu {
			if !line.hidden && !line.divides {
				labels = append(labels, line.label)
			}
			for _, each := range append(line.children, line) {
				if each.label == "Quit" && !each.hidden {
					quits++
				}
			}
			if slices.ContainsFunc(line.children, func(child item) bool { return child.children != nil }) {
				t.Errorf("%s has a submenu, which GNOME would not show", line.label)
			}
			if a, b := kindsOf(line.children), kindsOf(other[i].children); !strings.HasPrefix(a, b) && !strings.HasPrefix(b, a) {
				t.Errorf("a place in %s changes its kind", line.label)
			}
		}
		top := strings.Join(labels, ",")
		if len(labels) > 12 || quits != 1 || !strings.HasPrefix(top, "Camera on,Mute,Away,Background,") || kindsOf(menu) != kindsOf(other) || !strings.Contains(top, s.Phones.Viewers) {
			t.Errorf("%d times Quit in %s", quits, top)
		}
	})
}
