package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// A Problem is something wrong with the settings, with where it is and how to mend it.
type Problem struct {
	Source  string `json:"source"` // the file, or the flag
	Line    int    `json:"line,omitempty"`
	Key     string `json:"key,omitempty"`
	Message string `json:"message"`
}

func (p Problem) Error() string {
	if p.Line > 0 {
		return fmt.Sprintf("%s: line %d: %s", p.Source, p.Line, p.Message)
	}
	return p.Source + ": " + p.Message
}

// A Result is the outcome of reading the settings. If there are problems, Settings has the
// values that were good, and defaults for the others.
type Result struct {
	Settings Settings
	Problems []Problem
	Notices  []Problem // of keys that have no effect

	origins map[string]Problem // where each key was last set
}

func newResult() Result { return Result{Settings: Defaults(), origins: map[string]Problem{}} }

// Err joins the problems, or returns nil.
func (r Result) Err() error {
	const most = 20
	var all []error
	for _, p := range r.Problems[:min(len(r.Problems), most)] {
		all = append(all, p)
	}
	if len(r.Problems) > most {
		all = append(all, fmt.Errorf("and %d more", len(r.Problems)-most))
	}
	return errors.Join(all...)
}

func (r *Result) table(d document, file, prefix string, values map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		key := join(prefix, name)
		at := Problem{Source: file, Line: d.lines[key], Key: key}
		inner, isTable := values[name].(map[string]any)
		switch isSection := slices.Contains(sections(), key); {
		case prefix != "" || slices.Contains(reserved, key) || !isTable && !isSection:
			r.set(at, values[name], place{file})
			continue
		case isTable && isSection:
			r.table(d, file, key, inner)
			continue
		case isSection:
			at.Message = fmt.Sprintf("%s is a section; write [%[1]s] once, on a line of its own, with its keys below", key)
		default:
			at.Message = fmt.Sprintf("unknown section [%.100s]", key)
			if near := nearest(strings.ToLower(key), sections()); near != "" {
				at.Message += fmt.Sprintf("; did you mean [%s]?", near)
			}
		}
		r.Problems = append(r.Problems, at)
	}
}

func (r *Result) override(overrides []Override) {
	for _, o := range overrides {
		var value any = o.Value
		// A shell leaves plain text, but a list or a quoted string is taken as TOML.
		var parsed struct{ V any }
		if strings.IndexAny(o.Value, `["'`) == 0 && toml.Unmarshal([]byte("V = "+o.Value), &parsed) == nil {
			value = parsed.V
		}
		r.set(Problem{Source: o.Flag, Key: o.Key}, value, place{})
	}
}

func (r *Result) set(at Problem, value any, from place) {
	if slices.Contains(reserved, at.Key) {
		at.Message = at.Key + " has no effect in this version"
		r.Notices = append(r.Notices, at)
		return
	}
	declared, known := find(at.Key)
	if !known {
		at.Message = fmt.Sprintf("unknown key %s; did you mean %q?", show(at.Key), nearestKey(at.Key))
		r.Problems = append(r.Problems, at)
		return
	}
	r.origins[at.Key] = at
	if err := declared.assign(&r.Settings, value, from); err != nil {
		at.Message = fmt.Sprintf("%s cannot be %s; ", at.Key, show(value))
		switch {
		case errors.As(err, new(misspelling)):
			at.Message += fmt.Sprintf("%v It takes %s", err, declared.allowed)
		case errors.Is(err, errNotAllowed):
			at.Message += "it takes " + declared.allowed
		default:
			at.Message += err.Error()
		}
		r.Problems = append(r.Problems, at)
	}
}

// CheckFiles adds a problem for a source or a background that is not there. The daemon does
// without this check, because it waits for files to appear.
func (r *Result) CheckFiles() {
	missing := func(key string, paths ...string) {
		if !slices.ContainsFunc(paths, func(path string) bool { return IsURL(path) || exists(path) }) {
			at := r.origins[key]
			at.Message = fmt.Sprintf("%s: there is no file %q", key, paths[0])
			r.Problems = append(r.Problems, at)
		}
	}
	if c := r.Settings.Camera; c.NamesFile() {
		missing("camera.source", c.Source)
	}
	if b := r.Settings.Background; b.UsesFile() && len(b.Files) > 0 {
		missing("background.file", b.Files...)
	}
}
