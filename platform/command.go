package platform

import (
	"os"
	"os/exec"
	"regexp"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// Command returns a subcommand of this program as the user would have to type it.
func Command(subcommand string) string {
	program, err := os.Executable()
	if onPath, _ := exec.LookPath(appName); err != nil || files.Same(onPath, program) {
		program = appName
	}
	return quote(program, subcommand)
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// quote joins words so that a shell would split them again as they were.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
