package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const keyLocked = "locked"

func (l Loader) readAdmin() ([]byte, error) {
	if l.Admin == "" {
		return nil, nil
	}
	return Loader{Path: l.Admin}.read()
}

// base returns what the user's file is laid over: the defaults, and then the administrator's file.
func (l Loader) base() Result {
	r := newResult(l.Checks)
	data, err := l.readAdmin()
	d, ok := r.open(l.Admin, data, err)
	if !ok {
		return r
	}
	at := func(key string) Problem { return Problem{Source: l.Admin, Line: d.lines[key], Key: key} }
	for _, key := range []string{keyProfile, tableProfiles} {
		if _, found := d.values[key]; found {
			r.Problems = append(r.Problems, at(key).saying("profiles belong in each user's own file"))
			delete(d.values, key)
		}
	}
	patterns, locks := d.values[keyLocked]
	delete(d.values, keyLocked)
	r.readHooks(d, l.Admin)
	r.table(d, l.Admin, "", d.values)
	r.admin = l.Admin
	if locks {
		r.lock(at(keyLocked), asList(patterns))
	}
	r.sort(0, 0)
	return r
}

func adviceOnLock(pattern string) string {
	if section := nearestSection(pattern); section != "" {
		return fmt.Sprintf("did you mean %q?", section)
	}
	return adviceOnKey(pattern)
}

// lock takes keys, patterns of keys, and sections.
func (r *Result) lock(at Problem, patterns []any) {
	lockable := slices.Concat(keys(), hookTables)
	locked := map[string]bool{}
	for _, item := range patterns {
		pattern, found := word(item), false
		for _, key := range lockable {
			if section, _, _ := strings.Cut(key, "."); section == pattern || len(pattern) < maxKey && identity.Matches(pattern, key) {
				locked[key], found = true, true
			}
		}
		if !found {
			r.Problems = append(r.Problems, at.saying("locked has %s, which is not a key; %s", show(item), adviceOnLock(pattern)))
		}
	}
	r.Locked = slices.DeleteFunc(lockable, func(key string) bool { return !locked[key] })
}

// LockOn returns the refusal of a change to a key, or nil if it is not locked.
func (r *Result) LockOn(key string) error {
	if slices.Contains(r.Locked, key) {
		return refusal("%s is locked by the administrator, in %s", key, r.admin)
	}
	return nil
}
