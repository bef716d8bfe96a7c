package config

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	tableProfiles  = "profiles"
	tableUnsaved   = "unsaved"
	maxProfiles    = 100
	maxProfileName = 40 // characters
)

// A Profile is a named set of settings, which win over the file's others while it is chosen.
type Profile struct {
	Name   string
	Values map[string]any

	line    int
	origins map[string]origin
	alone   Settings // over the defaults
}

var profileName = kind[string]{`a profile's name, or "" for none`, Form{Control: ControlProfile}, func(value any, _ place) (string, error) {
	name, isText := value.(string)
	if !isText {
		return "", errNotAllowed
	}
	return strings.TrimSpace(name), nil
}}

func checkProfileName(name string) error {
	if name == "" || name != strings.TrimSpace(name) || utf8.RuneCountInString(name) > maxProfileName ||
		!utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return refusal("a profile cannot be named %s; a name is one line of 1 to %d characters, with no space around it", show(name), maxProfileName)
	}
	return nil
}

// readProfiles takes the profiles out of a document. Each is checked, so that a mistake in one
// shows when it is made, and not when the profile is chosen in a call.
func (r *Result) readProfiles(d document, file string) {
	value, found := d.values[tableProfiles]
	delete(d.values, tableProfiles)
	addProblem := func(key string, err error) {
		r.Problems = append(r.Problems, Problem{file, d.lines[key], key, err.Error()})
	}
	tables, isTable := value.(map[string]any)
	if found && !isTable {
		addProblem(tableProfiles, refusal("write each profile as a section, such as [profiles.work], with its keys below"))
	} else if len(tables) > maxProfiles {
		addProblem(tableProfiles, refusal("there are %d profiles, over the limit of %d", len(tables), maxProfiles))
		return
	}
	for name, value := range tables {
		d.within = join(tableProfiles, name)
		values, isTable := value.(map[string]any)
		if err := checkProfileName(name); err != nil {
			addProblem(d.within, err)
		} else if !isTable {
			addProblem(d.within, refusal("write the profile %s as a section, [profiles.%s], with its keys below", show(name), keyText([]string{name})))
		} else if _, nested := values[keyProfile]; nested {
			addProblem(join(d.within, keyProfile), refusal("a profile cannot choose a profile; move this line above the first [section]"))
		} else {
			r.Profiles = append(r.Profiles, r.readProfile(d, file, name, values))
		}
	}
	slices.SortFunc(r.Profiles, func(a, b Profile) int { return cmp.Or(a.line-b.line, strings.Compare(a.Name, b.Name)) })
}

func (r *Result) readProfile(d document, file, name string, values map[string]any) Profile {
	own := newResult(r.checks)
	own.table(d, file, "", values)
	r.Problems, r.Notices = append(r.Problems, own.Problems...), append(r.Notices, own.Notices...)
	p := Profile{name, own.Settings.Values(), d.lines[d.within], own.origins, own.Settings}
	maps.DeleteFunc(p.Values, func(key string, _ any) bool { return !p.has(key) })
	return p
}

// readUnsaved takes the changes to a profile out of a document. Its key profile says whose they are.
func (r *Result) readUnsaved(d document, file string) {
	value, found := d.values[tableUnsaved]
	delete(d.values, tableUnsaved)
	values, isTable := value.(map[string]any)
	if found && !isTable {
		r.Problems = append(r.Problems, Problem{file, d.lines[tableUnsaved], tableUnsaved, "unsaved is a section that Virtual Cam writes; delete this line"})
	} else if found {
		d.within = tableUnsaved
		r.unsaved = r.readProfile(d, file, "", values)
		r.unsaved.Name = r.unsaved.alone.Profile
		delete(r.unsaved.origins, keyProfile)
	}
}

func (p Profile) has(key string) bool {
	_, found := p.origins[key]
	return found
}

// profile finds a profile by its name, in any letter case. It returns the zero Profile for "",
// and for "none" unless one is named so.
func (r *Result) profile(name string) (Profile, error) {
	var names []string
	for _, p := range r.Profiles {
		if p.Name == name {
			return p, nil
		}
		names = append(names, show(p.Name))
	}
	for _, p := range r.Profiles {
		if strings.EqualFold(norm.NFC.String(p.Name), norm.NFC.String(name)) {
			return p, nil
		}
	}
	switch {
	case name == "", word(name) == "none":
		return Profile{}, nil
	case len(names) == 0:
		return Profile{}, refusal("there is no profile %s, and no other profile either; write one as [profiles.%.100s]", show(name), keyText([]string{name}))
	default:
		return Profile{}, refusal("there is no profile %s; there are %s", show(name), strings.Join(names, ", "))
	}
}

// applyProfile lays the chosen profile, and then its unsaved changes, over the file's settings, but not over the flags'.
func (r *Result) applyProfile(winsSource bool) {
	p, err := r.profile(r.Settings.Profile)
	if err != nil {
		at := r.origins[keyProfile].Problem
		at.Message = err.Error()
		r.Problems = append(r.Problems, at)
	}
	r.Settings.Profile = p.Name
	if owner, err := r.profile(r.unsaved.Name); err == nil && owner.Name == p.Name {
		r.unsaved.Name = p.Name // which may be spelt another way
	} else {
		r.unsaved.origins = nil
	}
	if winsSource && p.has(KeySource) {
		r.Overridden = slices.DeleteFunc(r.Overridden, func(key string) bool { return key == KeySource })
	}
	for _, layer := range []Profile{p, r.unsaved} {
		for key, o := range layer.origins {
			if !slices.Contains(r.Overridden, key) {
				r.set(o.Problem, o.value, o.from)
			}
		}
	}
}
