package config

import (
	"errors"
	"slices"
	"strings"
)

// A setting is declared once. Its default, its check, its lines in the file that `config init`
// writes, its row in the manual, its schema in the API and its control all follow from here.
type setting struct {
	key     string
	label   string
	initial any // as TOML would give it
	doc     string
	allowed string
	form    Form
	assign  func(s *Settings, value any, from place) error
	get     func(s *Settings) any // as JSON would give it
}

func declare[T any](key, label string, initial any, k kind[T], field func(*Settings) *T, doc string) setting {
	return setting{
		key, label, initial, doc, k.allowed, k.form,
		func(s *Settings, value any, from place) error {
			switch parsed, err := k.parse(value, from); {
			case errors.As(err, new(misspelling)):
				return refusal("%s cannot be %s; %v It takes %s", key, show(value), err, k.allowed)
			case errors.Is(err, errNotAllowed):
				return refusal("%s cannot be %s; it takes %s", key, show(value), k.allowed)
			case err != nil:
				return refusal("%s cannot be %s; %v", key, show(value), err)
			default:
				*field(s) = parsed
				return nil
			}
		},
		func(s *Settings) any { return plain(*field(s)) },
	}
}

// in gives a number's unit.
func (s setting) in(unit string) setting {
	s.form.Unit = unit
	return s
}

// when says that the setting has an effect only while another has one of some values.
func (s setting) when(key string, values ...any) setting {
	s.form.When = append(slices.Clip(s.form.When), Condition{Key: key, Values: values})
	return s
}

// unless says that the setting has no effect while another has a value.
func (s setting) unless(key string, value any) setting {
	s.form.When = append(slices.Clip(s.form.When), Condition{Key: key, Values: []any{value}, Not: true})
	return s
}

// manual marks a setting that counts only with the preset manual.
func (s setting) manual() setting {
	s.form.Manual = true
	return s.when(keyPreset, PresetManual)
}

// labelled gives each of the choices a label, in their order.
func (s setting) labelled(labels ...string) setting {
	s.form.Choices = slices.Clone(s.form.Choices)
	for i := range s.form.Choices {
		s.form.Choices[i].Label = labels[i]
	}
	return s
}

func find(key string) (setting, bool) {
	for _, s := range schema {
		if s.key == key {
			return s, true
		}
	}
	return setting{}, false
}

// lookUp is find, with the reason for a key that is no setting.
func lookUp(key string) (setting, error) {
	if s, known := find(key); known {
		return s, nil
	} else if table, _, _ := strings.Cut(key, "."); slices.Contains(hookTables, table) {
		return s, refusal("hooks may hold secrets, so they are not settings; change them in the dashboard or in the settings file. `virtualcam hooks` lists them")
	}
	return setting{}, refusal("unknown key %s; %s", show(key), adviceOnKey(key))
}
