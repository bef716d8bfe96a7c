package helper

import (
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

func TestTheListsFormat(t *testing.T) {
	const mark = "# Written by virtualcam-helper, format 1.\n"
	if list, err := parseList(mark + "camera:*\n!046d:082d\n"); err != nil || !slices.Equal(list, identity.List{"camera:*", "!046d:082d"}) {
		t.Error(list, err)
	}
	for _, text := range []string{"camera:*\n", mark + "a\x00b", mark + strings.Repeat("a\n", identity.MaxEntries+1), mark + strings.Repeat("a", identity.MaxEntry+1)} {
		if _, err := parseList(text); err == nil {
			t.Errorf("%.60q is taken", text)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add("a\n\n!b")
	f.Fuzz(func(t *testing.T, text string) {
		if list, err := parseList(ListMark + text); err == nil {
			if again, err := parseList(formatList(list)); err != nil || !slices.Equal(again, list) {
				t.Errorf("%q became %q, %v", list, again, err)
			}
		}
	})
}
