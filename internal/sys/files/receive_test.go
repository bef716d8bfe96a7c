package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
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

func TestDraftsThatACrashHasLeftGo(t *testing.T) {
	path := t.TempDir() + "/history.jsonl"
	folder := filepath.Dir(path)
	for name, age := range map[string]time.Duration{"old": 2 * time.Hour, "future": -2 * time.Hour, "fresh": 0} {
		_ = os.Chtimes(WriteFile(t, filepath.Join(folder, draftOf(path)+name), "private"), time.Time{}, time.Now().Add(-age))
	}
	if err := Replace(path, []byte("new"), 0o600); err != nil || len(Must(os.ReadDir(folder))) != 2 || !errors.Is(Create(path, nil), fs.ErrExist) {
		t.Errorf("%v, with %v", err, Must(os.ReadDir(folder)))
	}
	if err := errors.Join(Remove(path), Remove(path)); err != nil || len(Must(os.ReadDir(folder))) > 0 {
		t.Errorf("%v, with %v", err, Must(os.ReadDir(folder)))
	}
}
