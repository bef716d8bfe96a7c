package chord

import (
	"strings"
	"testing"
)

func TestChordsAreReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"":                       " ",
		"ctrl+alt+m":             "Ctrl+Alt+M CTRL+ALT+m",
		" Alt + Control + M ":    "Ctrl+Alt+M CTRL+ALT+m",
		"Win-Shift-1":            "Shift+Super+1 SHIFT+LOGO+1",
		"f9":                     "F9 F9",
		"Shift+F24":              "Shift+F24 SHIFT+F24",
		"Ctrl+Page Up":           "Ctrl+PageUp CTRL+Prior",
		"XF86AudioMicMute":       "MicMute XF86AudioMicMute",
		"CTRL+LOGO+SHIFT+ space": "Ctrl+Shift+Super+Space CTRL+SHIFT+LOGO+space",
	} {
		if c, err := Parse(text); err != nil || c.String()+" "+c.Trigger() != want {
			t.Errorf("%q: %s %s, %v", text, c, c.Trigger(), err)
		}
	}
}

func TestARefusalSaysWhatToChange(t *testing.T) {
	for text, want := range map[string]string{
		"m": "add Ctrl", "Shift+M": "add Ctrl", "Space": "add Ctrl",
		"Ctrl+Alt": "ends with", "Ctrl+": "ends with", "F25": "ends with", "F01": "ends with", "Ctrl+é": "ends with",
		"Ctrl+A+B": "one key", "Hyper+M": "one key", "+M": "one key",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"Ctrl+Alt+M", "f12", "super-scroll lock", "++", "\xff+K"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse(text)
		if err != nil {
			return
		}
		for _, written := range []string{c.String(), c.Trigger()} {
			if again, err := Parse(written); err != nil || again != c {
				t.Errorf("%q is written as %q, which is read as %v, %v", text, written, again, err)
			}
		}
	})
}
