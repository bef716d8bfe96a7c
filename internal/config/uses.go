package config

import (
	"fmt"
	"slices"
)

// A Use is a reason for a file to stay where it is.
type Use struct {
	File string
	// By names what uses it, as the subject of a sentence. It is empty for the settings in force.
	By string
}

// Uses lists every file that the settings use now, or would use with another profile, with none, or after
// Revert. A background that is named while the mode takes no file is only left over, and is no use.
func (r Result) Uses() (uses []Use) {
	add := func(by string, s Settings) {
		b := s.Background
		files := slices.Concat(b.AwayFiles, []string{s.Camera.Source, s.Output.Device, b.Manual.ModelFile, s.Phone.Certificate, s.Phone.Key, s.NameTag.Logo, s.NameTag.Photo})
		if b.UsesFile() {
			files = append(files, b.Files...)
		}
		for _, file := range files {
			if explicitPath.MatchString(file) {
				uses = append(uses, Use{file, by})
			}
		}
	}
	const noProfile = "the choice “No profile”"
	add("", r.Settings)
	for _, p := range r.Profiles {
		by, s := fmt.Sprintf("the profile “%s”", p.Name), p.alone
		if !p.has(keyFile) {
			s.Background.Files = r.plain.Background.Files
		} else if !p.has(KeyMode) {
			s.Background.Mode = ModeImage
		}
		add(by, s)
		if p.Name == r.Settings.Profile && len(r.overwritten.Values) > 0 {
			add(by+", as it was saved,", r.overwritten.undone(s, r.checks))
		}
	}
	add(noProfile, r.plain)
	add(noProfile, r.flagged)
	return uses
}
