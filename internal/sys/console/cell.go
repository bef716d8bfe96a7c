package console

import "strings"

// Cell returns a text for a CSV file.
// It keeps a spreadsheet from taking a text for a formula, also one that splits rows at
// semicolons or tabs, and keeps a terminal from taking it for a command.
func Cell(text string) string {
	var out strings.Builder
	begins := true
	for _, r := range text {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			r = ' '
		}
		if begins && strings.ContainsRune("=+-@", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		begins = r == ';' || begins && (r == ' ' || r == '"')
	}
	return out.String()
}
