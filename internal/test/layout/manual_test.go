package layout

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var (
	link        = regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\w -]`)
)

// anchors returns the names that GitHub gives to a page's headings.
func anchors(page []byte) (names []string) {
	for _, match := range heading.FindAllSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(string(match[1])), ""), " ", "-"))
	}
	return names
}

func TestTheManualsLinksWorkAndReachEveryFile(t *testing.T) {
	files := slices.Concat(Must(filepath.Glob(Checkout("docs/*.*"))), Must(filepath.Glob(Checkout("docs/*/*"))))
	linked := map[string]bool{}
	for _, page := range append(slices.Clone(files), Checkout("README.md"), Checkout("CONTRIBUTING.md")) {
		if filepath.Ext(page) != ".md" {
			continue
		}
		for _, match := range link.FindAllStringSubmatch(string(Must(os.ReadFile(page))), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
				linked[target] = true
			}
			text, err := os.ReadFile(target)
			if err != nil || anchor != "" && !slices.Contains(anchors(text), anchor) {
				t.Errorf("%s: the link %s#%s leads nowhere", page, match[1], anchor)
			}
		}
	}
	for _, file := range files {
		if !linked[file] {
			t.Errorf("no page links to %s", file)
		}
	}
}
