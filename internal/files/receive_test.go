package files

import (
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzSafeName(f *testing.F) {
	for _, name := range []string{"..", "a/../b.png", " .hidden", strings.Repeat("é", 200) + ".jpeg", "a\x00\xff.b*c"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		stem, extension := SafeName(name)
		if safe := stem + extension; filepath.Base(safe) != safe || safe[0] == '.' || len(safe) > 240 || !utf8.ValidString(safe) || strings.Contains(safe, "\x00") {
			t.Errorf("%q", safe)
		}
	})
}
