package hooks

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A Template is a text with placeholders, such as {{state}} or {{env:TOKEN}}.
type Template []part

// A part is literal text, or a placeholder with its argument.
type part struct{ placeholder, text string }

const (
	fromEnvironment = "env"
	fromFile        = "file"
)

func (p part) secret() bool { return p.placeholder == fromEnvironment || p.placeholder == fromFile }

var (
	fields      = []string{"event", "state", "camera", "microphone", "apps", "time"}
	placeholder = regexp.MustCompile(`\{\{\s*\.?([\pL_]{1,20})\s*(?:[:.]([^{}]*))?\}\}`)
)

// ParseTemplate takes any other braces for text. Resolve makes the path of a secret's file absolute.
func ParseTemplate(text string, resolve func(path string) (string, error)) (t Template, err error) {
	for at := placeholder.FindStringSubmatchIndex(text); at != nil; at = placeholder.FindStringSubmatchIndex(text) {
		p := part{placeholder: strings.ToLower(text[at[2]:at[3]])}
		if at[4] >= 0 {
			p.text = strings.TrimSpace(text[at[4]:at[5]])
		}
		if p.secret() == (p.text == "") || !p.secret() && !slices.Contains(fields, p.placeholder) {
			return nil, fmt.Errorf("{{%s}} is not a whole placeholder; there are {{%s}}, {{env:NAME}} and {{file:PATH}}", p.placeholder, strings.Join(fields, "}}, {{"))
		} else if p.placeholder == fromFile {
			if p.text, err = resolve(p.text); err != nil {
				return nil, err
			}
		}
		if at[0] > 0 {
			t = append(t, part{text: text[:at[0]]})
		}
		t, text = append(t, p), text[at[1]:]
	}
	if text != "" {
		t = append(t, part{text: text})
	}
	return t, nil
}

func (t Template) has(placeholders ...string) bool {
	return slices.ContainsFunc(t, func(p part) bool { return slices.Contains(placeholders, p.placeholder) })
}

// NamesSecret reports whether it reads a file or a variable.
func (t Template) NamesSecret() bool { return t.has(fromEnvironment, fromFile) }

// literal returns the text, if there is no placeholder in it.
func (t Template) literal() (string, bool) {
	if len(t) == 1 && t[0].placeholder == "" {
		return t[0].text, true
	}
	return "", len(t) == 0
}

// A slot is a placeholder's value, and where it stands.
type slot struct {
	value  any // a string, a bool or a list of strings
	secret bool
	before string   // what has been written so far
	after  Template // what is to come
}

func (s slot) text() string {
	if list, isList := s.value.([]string); isList {
		return strings.Join(list, ", ")
	}
	return fmt.Sprint(s.value)
}

// An escaper writes a value so that it is only text where it stands.
type escaper func(slot) (string, error)

func (t Template) fill(m message, used *secrets, escape escaper) (string, error) {
	var out strings.Builder
	for i, p := range t {
		var err error
		s := slot{secret: p.secret(), before: out.String(), after: t[i+1:]}
		switch {
		case p.placeholder == "":
			out.WriteString(p.text)
			continue
		case s.secret:
			if s.value, err = used.read(p); err != nil {
				return "", err
			}
		default:
			s.value = map[string]any{"event": m.Event, "state": m.State, "camera": m.Camera, "microphone": m.Microphone, "apps": m.Apps, "time": m.Time}[p.placeholder]
		}
		text, err := escape(s)
		if err != nil {
			return "", err
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

func asIs(s slot) (string, error) { return s.text(), nil }

// inLine is for headers and arguments, which a line's end or a zero would break.
func inLine(s slot) (string, error) {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s.text()), nil
}

func percentEncoded(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

func inForm(s slot) (string, error) { return percentEncoded(s.text()), nil }

// inURL lets a secret be the URL's beginning or its host, as it is. Nothing else may choose the host.
func inURL(s slot) (string, error) {
	_, authority, _ := strings.Cut(s.before, "://")
	switch {
	case strings.ContainsAny(authority, "/?#"):
		if text := s.text(); strings.Trim(text, ".") == "" { // it would climb the path
			return strings.Repeat("%2E", len(text)), nil
		}
	case !s.secret && authority != "" && strings.Contains(s.before, dummySecret):
		// The secret that stands before it may bring the path.
	case !s.secret:
		return "", errors.New("the only placeholder that may come before the URL's path is a secret")
	case !s.after.endsLogin() || s.before == "":
		return s.text(), nil
	}
	return inForm(s)
}

// endsLogin reports whether an @ comes before the path does.
func (t Template) endsLogin() bool {
	for _, p := range t {
		if at := strings.IndexAny(p.text, "@/?#"); at >= 0 && p.placeholder == "" {
			return p.text[at] == '@'
		}
	}
	return false
}

// inJSON writes text between quotes, and a whole value anywhere else.
func inJSON(s slot) (string, error) {
	quoted := false
	for i := 0; i < len(s.before); i++ {
		switch s.before[i] {
		case '\\':
			i++
		case '"':
			quoted = !quoted
		}
	}
	if !quoted {
		value, err := json.Marshal(s.value)
		return string(value), err
	}
	return jsonText(s.text()), nil
}

func jsonText(text string) string {
	value, _ := json.Marshal(text) // any string has a form
	return string(value[1 : len(value)-1])
}

func inXML(s slot) (string, error) {
	var out strings.Builder
	err := xml.EscapeText(&out, []byte(s.text()))
	return out.String(), err
}
