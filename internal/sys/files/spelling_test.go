package files

import (
	"os"
	"testing"
	"unicode/utf8"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestEachNameHasASpellingThatLeadsBackToIt(t *testing.T) {
	dir := t.TempDir() + "/"
	if os.Mkdir(dir+"\xe4", 0o700) != nil {
		t.Skip("this file system holds only UTF-8")
	}
	spellings := map[string]string{
		"caf\xe9.mp4": "café.mp4", "\xe4/\x80 ü.png": "ä/€ ü.png", "\xe4/plain": "ä/plain", "twin\xe9": "twin%E9", "twiné": "twiné", "50%E9": "50%E9",
	}
	for name := range spellings {
		WriteFile(t, dir+name, "")
	}
	for name, want := range spellings {
		if got := Spell(dir + name); got != dir+want || Locate(got) != dir+name {
			t.Errorf("%q is spelt %q, which leads to %q", name, got, Locate(got))
		}
	}
	if absent := dir + "ä/né"; Locate(absent) != absent {
		t.Error("a file that is not there is found at", Locate(absent))
	}
}

func FuzzReadable(f *testing.F) {
	f.Add("caf\xe9 \ufffd \xc3")
	f.Fuzz(func(t *testing.T, name string) {
		for _, spelt := range []string{Readable(name), escaped(name)} {
			if !utf8.ValidString(spelt) || utf8.ValidString(name) && spelt != name {
				t.Errorf("%q is spelt %q", name, spelt)
			}
		}
	})
}
