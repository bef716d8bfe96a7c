// Package identity says what a device is called, and which devices a user's list means.
// The privileged helper runs this code, so it imports only the standard library.
package identity

import (
	"slices"
	"strings"
	"unicode"
)

// A Kind is a kind of device.
type Kind string

// The kinds.
const (
	Camera     Kind = "camera"
	Microphone Kind = "microphone"
	Speaker    Kind = "speaker"
)

// Kinds has them in the order of a listing.
var Kinds = []Kind{Camera, Microphone, Speaker}

// Limits on a list, and on each entry's bytes.
const (
	MaxEntries = 100
	MaxEntry   = 400
)

// A Device has the names that last through replugging and reboots.
type Device struct {
	Kind Kind   `json:"kind"` // camera, microphone or speaker.
	ID   string `json:"id"`   // The same after replugging and after a reboot.
	Name string `json:"name"`
	USB  string `json:"usb,omitempty"` // The vendor and product, as in 046d:082d.
}

// Entry returns the entry of a List that means this device and no other.
func (d Device) Entry() string { return string(d.Kind) + ":" + d.ID }

// Is reports whether a pattern means the device. It may begin with a kind and a colon.
func (d Device) Is(pattern string) bool {
	if kind, rest, found := strings.Cut(pattern, ":"); found && strings.EqualFold(kind, string(d.Kind)) && d.answersTo(strings.TrimSpace(rest)) {
		return true
	}
	return d.answersTo(pattern)
}

func (d Device) answersTo(pattern string) bool {
	names := []string{d.ID, d.Name}
	if d.USB != "" {
		names = append(names, d.USB, d.Name+" ("+d.USB+")") // the last is Chromium's label
	}
	return slices.ContainsFunc(names, func(name string) bool { return Matches(pattern, name) })
}

// A List has patterns of devices. Those that begin with Except are exceptions.
type List []string

// Except begins an entry that wins over all others, and keeps a device off the list.
const Except = "!"

// Has reports whether the list means a device.
func (l List) Has(d Device) (has bool) {
	for _, entry := range l {
		pattern, exception := strings.CutPrefix(entry, Except)
		if d.Is(pattern) {
			if exception {
				return false
			}
			has = true
		}
	}
	return has
}

// IsPattern reports whether a text has a wildcard.
func IsPattern(text string) bool { return strings.ContainsAny(text, "*?") }

// Matches reports whether a whole text fits a pattern, in any letter case. A * stands for any run
// of characters and a ? for one. Unlike in path.Match, slashes and brackets are ordinary, as
// they are in the names of devices.
func Matches(pattern, text string) bool {
	p, t := []rune(strings.Map(fold, pattern)), []rune(strings.Map(fold, text))
	at, star, resume := 0, -1, 0
	for i := 0; i < len(t); {
		switch {
		case at < len(p) && p[at] == '*':
			star, resume, at = at, i, at+1
		case at < len(p) && (p[at] == '?' || p[at] == t[i]):
			at, i = at+1, i+1
		case star < 0:
			return false
		default:
			resume++
			at, i = star+1, resume
		}
	}
	return strings.Trim(string(p[at:]), "*") == ""
}

// Contains reports whether a name has some text in it, compared as in Matches but with no wildcards.
func Contains(name, part string) bool {
	return strings.Contains(strings.Map(fold, name), strings.Map(fold, part))
}

// fold also takes a no-break space, as in a name copied from a web page, for a plain one.
func fold(r rune) rune {
	if unicode.Is(unicode.Zs, r) {
		return ' '
	}
	return unicode.ToLower(r)
}
