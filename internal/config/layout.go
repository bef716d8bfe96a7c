package config

import (
	"bytes"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"
)

// An entry is a [header] or a key with its value, and where it stands in the text.
type entry struct {
	path   []string // from the top of the document
	scope  int      // how much of the path the table around it gives; for a header, all
	header bool
	inline bool // it stands inside braces
	braces bool // its value is an inline table

	start, value, end int      // of a header, only the start of its line and the end of its key
	comments          []string // inside its value
}

// layOut lists the entries of a valid text in their order, with those inside braces.
func layOut(text []byte) (entries []entry) {
	parser := unstable.Parser{KeepComments: true}
	parser.Reset(strict(text))
	var add func(table []string, node *unstable.Node, inline bool)
	add = func(table []string, node *unstable.Node, inline bool) {
		e := entry{path: slices.Clone(table), scope: len(table), inline: inline, header: node.Kind != unstable.KeyValue}
		for parts := node.Key(); parts.Next() && parts.Node().Kind == unstable.Key; {
			e.path, e.end = append(e.path, string(parts.Node().Data)), int(parts.Node().Raw.Offset+parts.Node().Raw.Length)
		}
		if e.header {
			e.scope, e.start = len(e.path), lineStart(text, e.end)
			entries = append(entries, e)
			return
		}
		e.value = len(text) - len(bytes.TrimLeft(text[e.end:], " \t="))
		e.start, e.end = int(node.Raw.Offset), int(node.Raw.Offset+node.Raw.Length)
		e.braces, e.comments = node.Value().Kind == unstable.InlineTable, commentsIn(node.Value())
		entries = append(entries, e)
		// No setting lies deeper, and the paths of deeper ones would take quadratic memory.
		for children := node.Value().Children(); e.braces && len(e.path) < 4 && children.Next(); {
			if children.Node().Kind == unstable.KeyValue {
				add(e.path, children.Node(), true)
			}
		}
	}
	var table []string
	for parser.NextExpression() {
		switch node := parser.Expression(); node.Kind {
		case unstable.KeyValue:
			add(table, node, false)
		case unstable.Table, unstable.ArrayTable:
			add(nil, node, false)
			table = entries[len(entries)-1].path
			table = table[:min(len(table), 5)]
		}
	}
	return entries
}

func commentsIn(node *unstable.Node) (comments []string) {
	if node.Kind == unstable.Comment {
		comments = []string{string(bytes.TrimRight(node.Data, "\r"))}
	}
	for children := node.Children(); children.Next(); {
		comments = append(comments, commentsIn(children.Node())...)
	}
	return comments
}

func lineStart(text []byte, at int) int { return bytes.LastIndexAny(text[:at], "\r\n") + 1 }

// lineEnd returns where the line's ending begins.
func lineEnd(text []byte, at int) int {
	if n := bytes.IndexAny(text[at:], "\r\n"); n >= 0 {
		return at + n
	}
	return len(text)
}

func indentation(text []byte, at int) string {
	line := text[lineStart(text, at):]
	return string(line[:len(line)-len(bytes.TrimLeft(line, " \t"))])
}

// newline returns the ending of the first line.
func newline(text []byte) string {
	switch rest := text[lineEnd(text, 0):]; {
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return "\r\n"
	case bytes.HasPrefix(rest, []byte("\r")):
		return "\r"
	default:
		return "\n"
	}
}
