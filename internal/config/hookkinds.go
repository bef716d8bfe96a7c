package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
)

// The kinds of value in a hook's table.

var label = kind[string]{allowed: "one line of 1 to 60 characters", parse: func(value any, _ place) (string, error) {
	text, ok := oneLine(value)
	if !ok || text == "" || len([]rune(text)) > 60 {
		return "", errNotAllowed
	}
	return text, nil
}}

var topic = kind[string]{allowed: "a topic, in quotes", parse: func(value any, _ place) (string, error) {
	text, _ := value.(string)
	text = strings.TrimRight(strings.TrimSpace(text), "/")
	if text == "" {
		return "", errNotAllowed
	}
	return text, nil
}}

var template = kind[hooks.Template]{allowed: "text, in quotes", parse: func(value any, from place) (hooks.Template, error) {
	switch value.(type) {
	case string, int64, bool:
		return hooks.ParseTemplate(fmt.Sprint(value), from.resolve)
	}
	return nil, errNotAllowed
}}

var headers = kind[map[string]hooks.Template]{allowed: `a table, as in { Authorization = "Bearer {{env:TOKEN}}" }`, parse: func(value any, from place) (all map[string]hooks.Template, err error) {
	table, isTable := value.(map[string]any)
	if !isTable {
		return nil, errNotAllowed
	}
	all = map[string]hooks.Template{}
	for name, text := range table {
		if _, twice := all[http.CanonicalHeaderKey(name)]; twice {
			return nil, errors.New("two have the same name")
		} else if all[http.CanonicalHeaderKey(name)], err = template.parse(text, from); err != nil {
			return nil, err
		}
	}
	return all, nil
}}

var fingerprint = kind[string]{allowed: "a certificate's SHA-256, as 64 hexadecimal digits", parse: func(value any, _ place) (string, error) {
	text := strings.NewReplacer(":", "", " ", "").Replace(word(value))
	if sum, err := hex.DecodeString(text); err != nil || len(sum) != 32 {
		return "", errNotAllowed
	}
	return text, nil
}}

var event = oneOf(hooks.Names(hooks.Events)...)

var eventList = kind[[]hooks.Event]{allowed: "a list of " + event.allowed, parse: func(value any, from place) (all []hooks.Event, err error) {
	for _, item := range asList(value) {
		name, err := event.parse(item, from)
		if err != nil {
			return nil, err
		} else if !slices.Contains(all, hooks.Event(name)) {
			all = append(all, hooks.Event(name))
		}
	}
	if all == nil {
		return nil, errNotAllowed
	}
	return all, nil
}}
