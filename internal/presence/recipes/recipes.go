// Package recipes turns a short form into a hook's table in the settings file, and such a table back into a form.
//
// A client can write secrets through a form, but never read one. So it is not told those that are saved, cannot have
// them sent to another address, and cannot name a file or a variable as a secret.
package recipes

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
)

// A Recipe is a form for one kind of light.
type Recipe struct {
	ID, Title, Help string
	Kind            string // of its table: webhook or mqtt
	Fields          []Field
	// Unlisted means that it is only for editing a hook that was written by hand.
	Unlisted bool
	// keys has the table's values by their dotted keys. <ID> stands for a field.
	keys map[string]string
}

// A FieldKind says how a field's value is kept.
type FieldKind int

// The kinds. The zero value is the only one that clients are told.
const (
	Plain   FieldKind = iota
	Private           // It may hold a secret, and stands in the settings file.
	Key               // It is a secret, and gets a file of its own.
)

// A Field is one question of a form.
type Field struct {
	ID, Label, Help  string
	Initial, Example string
	Choices          []string
	Kind             FieldKind
	Optional, Lines  bool
	pattern          string // that a value must fit
	scheme           string // goes before an address that has none
}

// headers is the field that stands for all keys under headers.
const headers = "headers"

const maxValue = 16 << 10

// A FieldError says what is wrong with one field. It quotes no value.
type FieldError struct{ Field, Message string }

func (e FieldError) Error() string { return e.Message }

func (f Field) refuse(format string, values ...any) error {
	return FieldError{f.ID, "“" + f.Label + "” " + fmt.Sprintf(format, values...)}
}

// A Form is a recipe, with each field's text as the settings file has it.
type Form struct {
	Recipe
	saved map[string]string // by field
	table map[string]string // nil for a new hook
}

// New returns the empty form of a recipe.
func New(id string) (Form, bool) {
	i := slices.IndexFunc(All, func(r Recipe) bool { return r.ID == id })
	if i < 0 {
		return Form{}, false
	}
	return Form{Recipe: All[i]}, true
}

// Of returns the form of a valid hook's table.
func Of(kind string, table map[string]string) Form {
	var form Form
	for _, r := range All {
		if r.Kind != kind {
			continue
		}
		saved, fits := r.read(table)
		form = Form{r, saved, table}
		if fits {
			break
		}
	}
	return form
}

func (r Recipe) field(id string) (Field, bool) {
	i := slices.IndexFunc(r.Fields, func(f Field) bool { return f.ID == id })
	if i < 0 {
		return Field{}, false
	}
	return r.Fields[i], true
}

// read returns the fields' texts in a table, and whether the table is what the recipe makes of them.
func (r Recipe) read(table map[string]string) (saved map[string]string, fits bool) {
	saved = map[string]string{}
	for key, template := range r.keys {
		expression := regexp.QuoteMeta(template)
		for _, f := range r.Fields {
			expression = strings.ReplaceAll(expression, "<"+f.ID+">", "(?P<"+f.ID+">"+cmp.Or(f.pattern, ".+")+")")
		}
		compiled := regexp.MustCompile("(?s)^" + expression + "$")
		for i, text := range compiled.FindStringSubmatch(table[key]) {
			if id := compiled.SubexpNames()[i]; id != "" {
				saved[id] = text
			}
		}
	}
	fits = !slices.ContainsFunc(r.Fields, func(f Field) bool { return !f.Optional && saved[f.ID] == "" })
	for key, value := range r.write(saved) {
		fits = fits && table[key] == value
	}
	if _, has := r.field(headers); has && len(headerKeys(table)) > 0 {
		saved[headers] = "saved"
	}
	return saved, fits
}

// write returns the table for the fields' texts, apart from the headers. A key that is to be left out has "".
func (r Recipe) write(texts map[string]string) map[string]string {
	var pairs []string
	for _, f := range r.Fields {
		pairs = append(pairs, "<"+f.ID+">", texts[f.ID])
	}
	table, fill := map[string]string{}, strings.NewReplacer(pairs...)
	for key, template := range r.keys {
		table[key] = fill.Replace(template)
	}
	return table
}

func headerKeys(table map[string]string) []string {
	return slices.DeleteFunc(slices.Collect(maps.Keys(table)), func(key string) bool { return !strings.HasPrefix(key, headers+".") })
}

// Shown returns what a client may be told: the texts of the plain fields, and which of the others have one.
func (f Form) Shown() (plain map[string]string, saved []string) {
	plain = map[string]string{}
	for _, field := range f.Fields {
		if text := f.saved[field.ID]; field.Kind == Plain {
			plain[field.ID] = text
		} else if text != "" {
			saved = append(saved, field.ID)
		}
	}
	return plain, saved
}

// Fill returns the changes to the table for some answers, by field. A field without an answer stays as it is. In the
// changes, "" takes a key out. keep stores a secret, and returns the placeholder that stands for it.
func (f Form) Fill(answers map[string]string, keep func(secret string) (string, error)) (changes map[string]string, err error) {
	texts := map[string]string{}
	maps.Copy(texts, f.saved)
	for _, id := range slices.Sorted(maps.Keys(answers)) {
		field, known := f.field(id)
		if !known {
			return nil, fmt.Errorf("this form has no field %.40q", id)
		} else if texts[id], err = field.tidy(answers[id]); err != nil {
			return nil, err
		} else if field.Kind == Key && texts[id] != "" {
			if texts[id], err = keep(texts[id]); err != nil {
				return nil, err
			}
		}
	}
	for _, field := range f.Fields {
		if !field.Optional && texts[field.ID] == "" {
			return nil, field.refuse("is missing")
		}
	}
	changes = f.write(texts)
	if err := f.checkMove(changes, answers); err != nil {
		return nil, err
	}
	if _, answered := answers[headers]; answered {
		if err := f.replaceHeaders(changes, texts[headers]); err != nil {
			return nil, err
		}
	}
	maps.DeleteFunc(changes, func(key, value string) bool { return f.table[key] == value })
	return changes, nil
}

// tidy returns an answer as it is to be stored.
func (f Field) tidy(text string) (string, error) {
	text = strings.TrimSpace(text)
	if f.scheme != "" && text != "" {
		if !strings.Contains(text, "://") {
			text = f.scheme + "://" + text
		}
		text = strings.TrimSuffix(text, "/")
	}
	switch {
	case len(text) > maxValue:
		return "", f.refuse("is over the limit of %d KiB", maxValue>>10)
	case text == "", f.Kind == Key:
		return text, nil
	case f.pattern != "" && !regexp.MustCompile("^(?:"+f.pattern+")$").MatchString(text):
		if example := cmp.Or(f.Example, f.Initial); example != "" {
			return "", f.refuse("should look like %s", example)
		}
		return "", f.refuse("has a character that does not belong there")
	}
	template, err := hooks.ParseTemplate(text, func(path string) (string, error) { return path, nil })
	if err != nil {
		return "", f.refuse("has an error: %v", err)
	} else if template.NamesSecret() {
		return "", f.refuse("cannot read a file or a variable when it is set here; enter the value itself, or edit the settings file")
	}
	return text, nil
}

var (
	origin     = regexp.MustCompile(`^[^/]*(//[^/?#]*)?`)
	headerLine = regexp.MustCompile(`^([\w-]+)\s*:\s*(\S.*)$`)
)

// checkMove refuses to send anything that is saved, and may be secret, to another address than before.
func (f Form) checkMove(table, answers map[string]string) error {
	destination := func(t map[string]string) string { return origin.FindString(t["url"] + t["broker"]) }
	if f.table == nil || destination(f.table) == destination(table) {
		return nil
	}
	for _, field := range f.Fields {
		if _, answered := answers[field.ID]; field.Kind != Plain && f.saved[field.ID] != "" && !answered {
			return field.refuse("must be entered again, because nothing that is saved is sent to a new address")
		}
	}
	_, hasHeaders := f.field(headers)
	for key := range f.table {
		section, _, _ := strings.Cut(key, ".")
		_, inForm := f.keys[key]
		if !inForm && (section == "body" || section == "certificate" || section == headers && !hasHeaders) {
			return errors.New("this light has settings that only the settings file shows, and they are not sent to a new address; change its address in the file, or add it again")
		}
	}
	return nil
}

func (f Form) replaceHeaders(table map[string]string, lines string) error {
	for _, key := range headerKeys(f.table) {
		table[key] = ""
	}
	for line := range strings.Lines(lines) {
		line = strings.TrimSpace(line)
		if parts := headerLine.FindStringSubmatch(line); parts != nil {
			table[headers+"."+parts[1]] = parts[2]
		} else if line != "" {
			return headersField.refuse("need a name, a colon and a value on each line, as in %s", headersField.Example)
		}
	}
	return nil
}
