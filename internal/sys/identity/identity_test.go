package identity

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestLists(t *testing.T) {
	camera := Device{Camera, "046d:082d:AB12", "HD Pro Webcam C920", "046d:082d"}
	microphone := Device{Microphone, "alsa_input.usb-046d_C920-02.analog-stereo", "Webcam C920 [Mono/IEC958]", "046d:082d"}
	speaker := Device{Speaker, "hdmi", "Écran", ""}
	for want, lists := range map[string][]List{
		"":    {nil, {""}, {"C920"}, {"046d"}, {"!*"}, {"*", "!*"}, {"camera:"}, {"speaker:046d:082d"}, {" ()"}},
		"c":   {{"hd pro webcam c920"}, {"HD Pro Webcam C920 (046d:082d)"}, {"046d:082d:ab12"}, {"Camera: *"}, {camera.Entry()}, {"!microphone:*", "046d:*"}},
		"m":   {{"Webcam C920 [Mono/IEC958]"}, {"microphone:046d:082d"}, {"alsa_input.*"}},
		"s":   {{"écran"}, {"?cran"}, {"*", "!046d:082d"}},
		"cm":  {{"046D:082D"}, {"*c920*"}},
		"cms": {{"*"}},
	} {
		for _, list := range lists {
			got := ""
			for _, d := range []Device{camera, microphone, speaker} {
				if list.Has(d) {
					got += string(d.Kind[:1])
				}
			}
			if got != want {
				t.Errorf("%q means %q, not %q", list, got, want)
			}
		}
	}
}

func FuzzMatches(f *testing.F) {
	for _, seed := range [][2]string{{"*a*b", "xaab"}, {"a*?", "a"}, {"**", ""}, {"*ab", "aab"}, {"a?c", "a\nc"}, {"*x", "*ax"}, {strings.Repeat("*a", 30) + "b", strings.Repeat("a", 90)}} {
		f.Add(seed[0], seed[1])
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		got := Matches(pattern, text)
		if !utf8.ValidString(pattern) || len(pattern) > MaxEntry {
			return
		}
		twin := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToLower(pattern)))
		if want := regexp.MustCompile(`(?s)^` + twin + `$`).MatchString(strings.ToLower(text)); got != want {
			t.Errorf("%q fits %q: %v", text, pattern, got)
		}
	})
}
