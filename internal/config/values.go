package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/image/colornames"
)

// A Refusal is a key or a value that is not allowed, as opposed to trouble with the file.
type Refusal struct{ message string }

func (r Refusal) Error() string { return r.message }

func refusal(format string, values ...any) error { return Refusal{fmt.Sprintf(format, values...)} }

// FromCommandLine checks a value as it was typed, and returns it for Draft.Set: with any path
// made independent of the working folder.
func (l Loader) FromCommandLine(key, text string) (any, error) {
	return toWrite(key, typedFor(key, text), place{checks: l.Checks})
}

// Verbatim is FromCommandLine for a text in which quotes and brackets are characters like any other.
func (l Loader) Verbatim(key, text string) (any, error) {
	return toWrite(key, text, place{checks: l.Checks})
}

// FromCommandLine is the loader's method of that name, for the keys that need none of its Checks.
func FromCommandLine(key, text string) (any, error) { return Loader{}.FromCommandLine(key, text) }

// toWrite checks a value, and returns it as it should stand in the file. It keeps what people
// prefer to read there: the names of strengths and colours, a ~, and no list around one file.
func toWrite(key string, value any, from place) (any, error) {
	declared, err := lookUp(key)
	if err != nil {
		return nil, err
	}
	var s Settings
	if value == nil {
		return nil, refusal("%s cannot be null; it takes %s", key, declared.allowed)
	} else if err := declared.assign(&s, value, from); err != nil {
		return nil, err
	} else if err := s.checkFile(key, from.checks); err != nil {
		return nil, err
	}
	text, _ := value.(string)
	_, isColour := colornames.Map[word(text)]
	switch control := declared.form.Control; {
	case control == ControlSlider && slices.Contains(strengthNames, word(text)), control == ControlColor && isColour:
		return word(text), nil
	case strings.HasPrefix(text, "~/") && utf8.ValidString(text):
		return text, nil
	}
	parsed := declared.get(&s)
	if !utf8.ValidString(fmt.Sprint(parsed)) {
		return nil, refusal("%s cannot be %s; the settings file holds only UTF-8", key, show(value))
	}
	return declared.form.Written(parsed), nil
}

// Written returns one of Values as the file has it.
func (f Form) Written(value any) any {
	if f.Control == ControlFiles {
		return unlisted(value)
	}
	return value
}

// Patterns checks some names of devices, and returns them as the settings would have them.
func Patterns(names []string) ([]string, error) {
	patterns, err := patternList.parse(plain(names), place{})
	if errors.Is(err, errNotAllowed) {
		return nil, refusal("a device's name is one line of text")
	} else if err != nil {
		return nil, refusal("%v", err)
	}
	return patterns, nil
}

// has reports whether a key has a value already.
func (s Settings) has(key string, value any, from place) bool {
	declared, known := find(key)
	changed := s
	return known && declared.assign(&changed, value, from) == nil && reflect.DeepEqual(declared.get(&changed), declared.get(&s))
}

// unlisted takes the list away from around one file, or none.
func unlisted(value any) any {
	list, isList := value.([]any)
	switch {
	case !isList || len(list) > 1:
		return value
	case len(list) == 0:
		return ""
	default:
		return list[0]
	}
}

// ForCommandLine writes one of Values so that FromCommandLine reads it back.
func ForCommandLine(value any) string {
	if text, isText := unlisted(value).(string); isText && typed(text) == any(text) {
		return text
	}
	return Literal(unlisted(value))
}
