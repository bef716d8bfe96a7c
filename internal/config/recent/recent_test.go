package recent

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func showing(files ...string) config.Settings {
	s := config.Defaults()
	s.Background.Mode, s.Background.Files = config.ModeImage, files
	return s
}

// The file in testdata is version 1 as it was released. It must go on meaning this.
func TestVersion1(t *testing.T) {
	dir := t.TempDir()
	WriteFile(t, dir+"/recent.json", Must(os.ReadFile("testdata/version1.json")))
	if err := Open(dir).Note(showing("/absent.png", "builtin:dusk"), false); err != nil {
		t.Fatal(err)
	}
	m := Open(dir)
	if !slices.Equal(m.Backgrounds, []Background{{"builtin:dusk", "image"}, {"/videos/waves.mp4", "video"}}) ||
		m.LastOn["background.mode"] != "image" || m.LastOn["output.grid"] != "safe" {
		t.Errorf("%+v", m)
	}
}

func TestTheOldestIsForgotten(t *testing.T) {
	m := Open(t.TempDir())
	for i := range 2 * Most {
		_ = m.Note(showing(fmt.Sprint("https://example.org/", i)), false)
	}
	if len(m.Backgrounds) != Most || m.Backgrounds[Most-1].File != fmt.Sprint("https://example.org/", Most) {
		t.Error(m.Backgrounds)
	}
}

func TestADamagedFileIsReplacedAndALaterOneIsNot(t *testing.T) {
	for content, replaced := range map[string]bool{`{"version": 1, "backg`: true, `{"version": 2, "backgrounds": 1}`: false} {
		dir := t.TempDir()
		path, m := WriteFile(t, dir+"/recent.json", content), Open(dir)
		if err := m.Note(showing("builtin:dusk"), false); err != nil || len(m.Backgrounds) != 1 || (string(Must(os.ReadFile(path))) != content) != replaced {
			t.Errorf("%s: %v", content, err)
		}
	}
}
