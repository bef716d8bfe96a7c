package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// decode returns a file as UTF-8 with no byte-order mark, and the encoding that it came in.
func decode(data []byte) ([]byte, encoding.Encoding) {
	var form encoding.Encoding
	switch {
	case bytes.HasPrefix(data, []byte("\ufeff")):
		return data[len("\ufeff"):], unicode.UTF8BOM
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		form = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		form = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	// Without a mark, UTF-16 shows in the zero half of the first character, which is ASCII.
	case len(data) >= 2 && data[0] != 0 && data[1] == 0:
		form = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(data) >= 2 && data[0] == 0 && data[1] != 0:
		form = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return data, encoding.Nop
	}
	text, err := form.NewDecoder().Bytes(data)
	if err != nil {
		return data, encoding.Nop
	}
	return text, form
}

// strict returns a text as TOML would have it. It takes two liberties back: a line may end in a
// lone CR, and true and false may have any letter case. Every byte keeps its place.
func strict(text []byte) []byte {
	text = bytes.Clone(text)
	for i, c := range text {
		if c == '\r' && (i+1 == len(text) || text[i+1] != '\n') {
			text[i] = '\n'
		}
	}
	lower := bytes.ToLower(text)
	allInLowerCase := func(word string) bool { return bytes.Count(text, []byte(word)) == bytes.Count(lower, []byte(word)) }
	if allInLowerCase("true") && allInLowerCase("false") {
		return text
	}
	// With strings and comments blanked out, nothing in them is taken for a value.
	bare := stringOrComment.ReplaceAllFunc(text, func(match []byte) []byte { return bytes.Repeat([]byte("_"), len(match)) })
	for _, at := range bareBoolean.FindAllSubmatchIndex(bare, -1) {
		copy(text[at[2]:], bytes.ToLower(text[at[2]:at[3]]))
	}
	return text
}

var (
	stringOrComment = regexp.MustCompile(`(?s)'''.*?'{3,5}|"""(?:\\.|[^\\])*?"{3,5}|'[^'\n]*'|"(?:\\[^\n]|[^"\\\n])*"|#[^\n]*`)
	bareBoolean     = regexp.MustCompile(`=[ \t]*([Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])`)
)

// A document is a parsed file.
type document struct {
	values map[string]any
	lines  map[string]int // where each dotted key, and each beginning of one, first stands
	within string         // the table that keys are read from, if not the top one
}

func parseDocument(text []byte) (document, *Problem) {
	text = strict(text)
	lines := bytes.Split(text, []byte("\n"))
	if i := slices.IndexFunc(lines, func(line []byte) bool { return !utf8.Valid(line) }); i >= 0 {
		return document{}, &Problem{Line: i + 1, Message: "this line is not UTF-8; save the file as UTF-8"}
	}
	d := document{lines: map[string]int{}}
	err := toml.Unmarshal(text, &d.values)
	if err == nil {
		d.locate(text)
		return d, nil
	}
	problem := &Problem{Message: strings.TrimPrefix(err.Error(), "toml: ")}
	if decode, ok := errors.AsType[*toml.DecodeError](err); ok {
		problem.Line, _ = decode.Position()
		problem.Message = explainSyntax(lines[min(max(problem.Line, 1), len(lines))-1], problem.Message)
	}
	return document{}, problem
}

func (d document) locate(text []byte) {
	var parser unstable.Parser
	parser.Reset(text)
	line, counted := 1, 0
	elements := map[string]int{} // how many each array of tables has so far
	var note func(prefix string, node *unstable.Node) string
	note = func(prefix string, node *unstable.Node) string {
		for parts := node.Key(); parts.Next(); {
			offset := max(int(parts.Node().Raw.Offset), counted)
			line, counted = line+bytes.Count(text[counted:offset], []byte("\n")), offset
			prefix = join(prefix, string(parts.Node().Data))
			if d.lines[prefix] == 0 {
				d.lines[prefix] = line
			}
			if len(prefix) > maxKey {
				return prefix
			} else if node.Kind == unstable.ArrayTable && parts.IsLast() && slices.Contains(hookTables, prefix) {
				elements[prefix]++
			}
			if n := elements[prefix]; n > 0 {
				prefix = element(prefix, n)
				d.lines[prefix] = cmp.Or(d.lines[prefix], line)
			}
		}
		if node.Kind == unstable.KeyValue && node.Value().Kind == unstable.InlineTable {
			for children := node.Value().Children(); children.Next(); {
				note(prefix, children.Node())
			}
		}
		return prefix
	}
	for table := ""; parser.NextExpression(); {
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			note(table, node)
		} else {
			table = note("", node)
		}
	}
}

// maxKey is far longer than any real key. It keeps deep nesting from taking quadratic memory.
const maxKey = 200

// element names one of an array of tables, counting from 1.
func element(table string, n int) string { return fmt.Sprintf("%s[%d]", table, n) }

func join(table, key string) string {
	if table == "" {
		return key
	}
	return table + "." + key
}
