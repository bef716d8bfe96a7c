package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// A Problem is something wrong with the settings, with where it is and how to fix it.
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

func (p Problem) saying(format string, values ...any) Problem {
	p.Message = fmt.Sprintf(format, values...)
	return p
}

// A Result is the outcome of reading the settings. If there are problems, Settings has the
// values that were good, and defaults for the others.
type Result struct {
	Settings Settings
	Problems []Problem
	Notices  []Problem // of keys that have no effect
	Profiles []Profile
	// Overridden lists the keys that flags have set.
	Overridden []string
	// Locked lists the keys, and the tables of hooks, that only the administrator can change.
	Locked []string
	// Changed lists the keys in which the chosen profile differs from how it was when it was chosen or saved.
	Changed []string
	// Partial means that the file is empty or has lost its end, as after a save that failed. What it does
	// not say was not the user's choice.
	Partial bool

	plain, flagged Settings    // without the profile: as the files have them, and then with the flags
	unsaved        Profile     // the changes that lie over the chosen profile
	overwritten    overwritten // what Set has replaced in the chosen profile
	// Whether a line outside the profiles says that a switch is on.
	plainSaysOn [len(Switches)]bool
	// What the last save has done to each switch: taken its line out, or made it say on.
	deleted, turnedOn [len(Switches)]bool

	checks  *Checks
	admin   string
	origins map[string]origin // of each key's last good value
	hooks   map[string][]placedHook
}

// An origin is a value as it was written, and where.
type origin struct {
	Problem
	value any
	from  place
}

func newResult(checks *Checks) Result {
	return Result{checks: checks, Settings: Defaults(), origins: map[string]origin{}, hooks: map[string][]placedHook{}}
}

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
		at := Problem{Source: file, Line: d.lines[join(d.within, key)], Key: key}
		inner, isTable := values[name].(map[string]any)
		switch isSection := slices.Contains(sections(), key); {
		case prefix == "" && slices.Contains(hookTables, key):
			at.Message = "a profile cannot have hooks; write [[" + key + "]] outside the profiles"
		case key == keyLocked:
			at.Message = "only the administrator's file can lock keys"
		case prefix != "" || !isTable && !isSection:
			r.set(at, values[name], place{file, r.checks})
			continue
		case isTable && isSection:
			r.table(d, file, key, inner)
			continue
		case isSection:
			at.Message = fmt.Sprintf("%s is a section; write [%[1]s] once, on a line of its own, with its keys below", key)
		default:
			at.Message = fmt.Sprintf("unknown section [%.100s]", key)
			if near := nearestSection(strings.ToLower(key)); near != "" {
				at.Message += fmt.Sprintf("; did you mean [%s]?", near)
			}
		}
		r.Problems = append(r.Problems, at)
	}
}

func (r *Result) override(overrides []Override) {
	for _, o := range overrides {
		r.set(Problem{Source: o.Flag, Key: o.Key}, typedFor(o.Key, o.Value), place{checks: r.checks})
		if _, known := find(o.Key); known && !slices.Contains(r.Overridden, o.Key) {
			r.Overridden = append(r.Overridden, o.Key)
		}
	}
}

// typed reads a value from the command line. A shell leaves plain text, but a list or a quoted
// string is taken as TOML.
func typed(text string) any {
	var parsed struct{ V any }
	if strings.IndexAny(text, `["'`) == 0 && toml.Unmarshal([]byte("V = "+text), &parsed) == nil {
		return parsed.V
	}
	return text
}

// typedFor is typed, but takes a text in brackets for text where the key has no use for a list.
func typedFor(key, text string) any {
	declared, _ := find(key)
	if control := declared.form.Control; strings.HasPrefix(text, "[") && control != ControlFiles && control != ControlList {
		return text
	}
	return typed(text)
}

func (r *Result) set(at Problem, value any, from place) {
	changed := r.Settings
	declared, err := lookUp(at.Key)
	if err == nil {
		err = declared.assign(&changed, value, from)
	}
	switch lock := r.LockOn(at.Key); {
	case lock == nil && err == nil:
		r.Settings, r.origins[at.Key] = changed, origin{at, value, from}
	case lock == nil:
		r.Problems = append(r.Problems, at.saying("%v", err))
	case r.Settings.has(at.Key, value, from):
	case from.file == "":
		r.Problems = append(r.Problems, at.saying("%v", lock))
	default:
		// The file may be older than the lock, which must not stop the user's camera.
		r.Notices = append(r.Notices, at.saying("%v, so this line has no effect", lock))
	}
}
