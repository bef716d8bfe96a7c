package config

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The TOML library cannot write a document back with its comments, so changes are spliced into
// the text. Each is then checked by parsing the result: nothing else may have changed.

var errLayout = errors.New("the file's layout would not survive this change; make the change in a text editor")

// Literal writes one of Values as TOML.
func Literal(value any) string {
	switch v := value.(type) {
	case string:
		return quoted(v)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = Literal(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	default:
		return fmt.Sprint(v)
	}
}

func quoted(text string) string {
	var out strings.Builder
	for _, r := range text {
		if r == '"' || r == '\\' {
			out.WriteByte('\\')
		} else if unicode.IsControl(r) {
			fmt.Fprintf(&out, `\u%04X`, r)
			continue
		}
		out.WriteRune(r)
	}
	return `"` + out.String() + `"`
}

var bareKey = regexp.MustCompile(`^[\w-]+$`)

func keyText(path []string) string {
	parts := slices.Clone(path)
	for i, part := range parts {
		if !bareKey.MatchString(part) {
			parts[i] = quoted(part)
		}
	}
	return strings.Join(parts, ".")
}

func splice(text []byte, from, to int, with string) []byte {
	return slices.Concat(text[:from], []byte(with), text[to:])
}

func under(path, table []string) bool {
	return len(path) >= len(table) && slices.Equal(path[:len(table)], table)
}

// assign gives a dotted key of a table a value.
func assign(text []byte, table []string, key string, value any) ([]byte, error) {
	entries := layOut(text)
	// A key in quotes, dots and all, is read too, and wins.
	for _, path := range [][]string{slices.Concat(table, []string{key}), slices.Concat(table, strings.Split(key, "."))} {
		if i := slices.IndexFunc(entries, func(e entry) bool { return !e.header && slices.Equal(e.path, path) }); i >= 0 {
			return verified(text, replaceValue(text, entries, i, Literal(value)), path, value)
		}
	}
	path := slices.Concat(table, strings.Split(key, "."))
	// A new table is [section], or [profiles.NAME] with dotted keys.
	header := table
	if len(table) == 0 {
		header = path[:len(path)-1]
	}
	return verified(text, insert(text, entries, path, header, Literal(value)), path, value)
}

// replaceValue moves any comments from inside the old value to above it.
func replaceValue(text []byte, entries []entry, i int, literal string) []byte {
	e := entries[i]
	text = splice(text, e.value, e.end, literal)
	for entries[i].inline {
		i--
	}
	at := lineStart(text, entries[i].start)
	return splice(text, at, at, commentLines(text, at, e.comments))
}

func commentLines(text []byte, at int, comments []string) string {
	var lines strings.Builder
	for _, comment := range comments {
		lines.WriteString(indentation(text, at) + comment + newline(text))
	}
	return lines.String()
}

// insert puts a new key after its nearest relative, or else under a new header at the end.
func insert(text []byte, entries []entry, path, header []string, literal string) []byte {
	line := func(scope int) string { return keyText(path[scope:]) + " = " + literal }
	best, kinship := -1, len(header)
	for i, e := range entries {
		shared := 0
		for shared < min(len(e.path), len(path)-1) && e.path[shared] == path[shared] {
			shared++
		}
		// Braces close a table for good, so whatever belongs in them can go nowhere else.
		if encloses := e.braces && shared == len(e.path); encloses || shared >= e.scope && shared >= kinship {
			best, kinship = i, shared
		}
	}
	end := newline(text)
	if best < 0 {
		if len(header) == 0 {
			return splice(text, 0, 0, line(0)+end)
		}
		start := end
		if lineStart(text, len(text)) < len(text) {
			start += end
		}
		return splice(text, len(text), len(text), start+"["+keyText(header)+"]"+end+line(len(header))+end)
	}
	switch e := entries[best]; {
	case e.braces && under(path, e.path): // they are empty, or one of their keys would be the best
		return splice(text, e.value+1, e.value+1, line(len(e.path)))
	case e.inline:
		return splice(text, e.end, e.end, ", "+line(e.scope))
	default:
		at := lineEnd(text, e.end)
		return splice(text, at, at, end+indentation(text, e.start)+line(e.scope))
	}
}

// remove takes a table's headers and keys out, and leaves every comment.
func remove(text []byte, table []string) ([]byte, error) {
	edited := text
	for _, e := range slices.Backward(layOut(text)) {
		if e.inline || !under(e.path, table) {
			continue
		}
		from, to := lineStart(text, e.start), lineEnd(text, e.end)
		if at := bytes.IndexByte(text[e.end:to], '#'); at >= 0 {
			e.comments = append(e.comments, string(text[e.end+at:to]))
		}
		if bytes.HasPrefix(text[to:], []byte("\r\n")) {
			to++
		}
		kept := commentLines(text, from, e.comments)
		// A section goes with the blank line above it.
		if end := newline(text); e.header && kept == "" && bytes.HasSuffix(text[:from], []byte(end+end)) {
			from -= len(end)
		}
		edited = splice(edited, from, min(to+1, len(text)), kept)
	}
	return verified(text, edited, table, nil)
}

// verified returns the edited text if it differs from the old one only in the value at a path,
// which is nil for a path that should be gone.
func verified(old, edited []byte, path []string, value any) ([]byte, error) {
	before, _ := parseDocument(old)
	after, problem := parseDocument(edited)
	_, got := takeOut(before.values, path), takeOut(after.values, path)
	if problem != nil || fmt.Sprintf("%#v", pruned(before.values)) != fmt.Sprintf("%#v", pruned(after.values)) ||
		(got == nil) != (value == nil) || Literal(got) != Literal(value) {
		return nil, errLayout
	}
	return edited, nil
}

func takeOut(table map[string]any, path []string) any {
	value := table[path[0]]
	if len(path) == 1 {
		delete(table, path[0])
		return value
	}
	inner, _ := value.(map[string]any)
	return takeOut(inner, path[1:])
}

// pruned removes empty tables, and returns nil for one.
func pruned(table map[string]any) map[string]any {
	for name, value := range table {
		if inner, isTable := value.(map[string]any); isTable && pruned(inner) == nil {
			delete(table, name)
		}
	}
	if len(table) == 0 {
		return nil
	}
	return table
}
