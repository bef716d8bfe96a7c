package config

import (
	"os"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAChangeWaitsForAnEditorThatHasTheFileOpen(t *testing.T) {
	s := storeOf(t, "camera.mirror = true\n")
	editor, calls := Must(os.OpenFile(s.Path(), os.O_WRONLY|os.O_APPEND, 0)), 0
	must(t, s.Change(t.Context(), func(d *Draft) error {
		calls++
		if calls == 3 {
			Must(editor.WriteString("# late\n"))
			editor.Close()
		}
		return d.Set(values{"camera.mirror": false})
	}))
	if contentOf(s) != "camera.mirror = false\n# late\n" {
		t.Errorf("%q", contentOf(s))
	}
}
