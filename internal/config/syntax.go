package config

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/spelling"
)

// bareValue matches a key whose value is text without quotes.
var bareValue = regexp.MustCompile(`^[^="'#]*?([\w-]*)\s*=\s*(#[[:xdigit:]]{3,6}\b|[\pL~/.][^\s#]*)`)

// explainSyntax puts the parser's complaint about a line into words that say what to do.
func explainSyntax(line []byte, complaint string) string {
	unquoted := stringOrComment.ReplaceAll(line, nil)
	switch bare := bareValue.FindSubmatch(line); {
	case strings.Contains(complaint, "already"):
		return complaint + "; keep one of the two"
	case bytes.ContainsAny(unquoted, "“”‘’„"):
		return complaint + `; use straight quotes (")`
	case bytes.ContainsRune(unquoted, '\u00a0'):
		return complaint + "; this line has a no-break space, so type it again with ordinary ones"
	case bare != nil:
		return explainBareValue(string(bare[1]), string(bare[2]))
	case bytes.ContainsRune(line, '\\') && (strings.Contains(complaint, "escape") || strings.Contains(complaint, "hex") || bytes.Contains(line, []byte(`\"`))):
		return complaint + "; put text that has backslashes in single quotes"
	case strings.Contains(complaint, "multiline"):
		return "a text begins with three quotes and never ends; add the closing ones"
	case bytes.ContainsAny(unquoted, `"'`):
		return fmt.Sprintf("a closing quote (%c) is missing; a text ends on the line where it begins", unquoted[bytes.IndexAny(unquoted, `"'`)])
	case bytes.HasSuffix(bytes.TrimSpace(line), []byte("=")):
		return "the value after = is missing"
	default:
		return complaint + `; a line is a [section], a key = "value" or a # comment`
	}
}

// explainBareValue goes by the settings that have the key's name, in whichever section.
func explainBareValue(name, value string) string {
	named := slices.DeleteFunc(slices.Clone(schema), func(s setting) bool { return !strings.HasSuffix(s.key, "."+name) })
	all := func(control Control) bool {
		return len(named) > 0 && !slices.ContainsFunc(named, func(s setting) bool { return s.form.Control != control })
	}
	switch near := spelling.Nearest(word(value), []string{"true", "false"}); {
	case near != "" && (len(named) == 0 || all(ControlSwitch)):
		return fmt.Sprintf("%.60s cannot be %.60s; did you mean %s?", name, value, near)
	case all(ControlSwitch), all(ControlNumber):
		return fmt.Sprintf("%s cannot be %.60s; it takes %s", name, value, named[0].allowed)
	default:
		return `this value has no quotes around it; put text in quotes, as in mode = "blur"`
	}
}
