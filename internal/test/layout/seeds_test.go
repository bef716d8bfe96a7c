package layout

import (
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// Without Prepare, rapid picks a new seed in each run, and a test that passed today can fail tomorrow.
func TestEachPackageWithPropertyTestsFixesTheirSeed(t *testing.T) {
	checkout := os.DirFS(Checkout(""))
	hasProperties, prepared := map[string]bool{}, map[string]bool{}
	for _, pattern := range []string{"*/*_test.go", "cmd/*/*_test.go", "internal/*/*_test.go", "internal/*/*/*_test.go", "internal/*/*/*/*_test.go"} {
		for _, file := range Must(fs.Glob(checkout, pattern)) {
			text := string(Must(fs.ReadFile(checkout, file)))
			if strings.Contains(text, "\t\"pgregory.net/rapid\"\n") {
				hasProperties[path.Dir(file)] = true
			}
			if strings.Contains(text, "func TestMain(") && strings.Contains(text, "Prepare()\n") {
				prepared[path.Dir(file)] = true
			}
		}
	}
	if len(hasProperties) == 0 {
		t.Fatal("no property tests were found")
	}
	for folder := range hasProperties {
		if !prepared[folder] {
			t.Errorf("%s has property tests, so it needs a TestMain that calls testrig.Prepare", folder)
		}
	}
}
