package config

import (
	"fmt"
	"strings"
)

// Template returns the commented file of defaults. It leaves to the administrator's file what that sets.
func (l Loader) Template() string {
	base := l.base()
	var standing map[string]any
	if l.KeptValues != nil {
		standing = l.KeptValues()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "# Virtual Cam's settings. A saved change applies at once.\n"+
		"# Paths may begin with ~, or be relative to this file.\nversion = %d\n", Version)
	current := ""
	for _, s := range schema {
		section, name, inSection := strings.Cut(s.key, ".")
		text.WriteString("\n")
		if !inSection {
			name = s.key
		} else if section != current {
			current = section
			fmt.Fprintf(&text, "[%s]\n", section)
		}
		fmt.Fprintf(&text, "# %s\n# Takes %s.\n", s.doc, s.allowed)
		if needs := s.form.Needs(); needs != "" {
			fmt.Fprintf(&text, "# Applies while %s.\n", needs)
		}
		if _, given := base.origins[s.key]; base.LockOn(s.key) != nil {
			fmt.Fprintf(&text, "# The administrator has locked %s.\n", name)
		} else if given {
			fmt.Fprintf(&text, "# The administrator gives the default of %s.\n", name)
		} else if value, stands := standing[s.key]; stands {
			fmt.Fprintf(&text, "%s = %s\n", name, Literal(value))
		} else {
			fmt.Fprintf(&text, "%s = %s\n", name, Literal(s.initial))
		}
	}
	return text.String() + hookExample
}

const hookExample = `
# A busy light, or any other receiver. There may be any number, and [[command]] and [mqtt] too.
# [[webhook]]
# url = "http://light.local/{{state}}"
# on = ["busy", "idle"]
`
