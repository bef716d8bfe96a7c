package config

import (
	"slices"

	"github.com/virtualcam/virtualcam/internal/media/scenes"
)

// CheckFiles adds a problem for each file in use that is not there or cannot be shown, and for a model that does
// not run. The daemon does without this check, because it waits for files to appear.
func (r *Result) CheckFiles() {
	b, tag := r.Settings.Background, r.Settings.NameTag
	unused := map[string]bool{keyFile: !b.UsesFile(), keyAwayFile: b.AwayAfter == 0, keyModelFile: b.Preset != PresetManual, KeyTagLogo: !tag.Enabled, KeyTagPhoto: !tag.Enabled || !tag.OnCard}
	for _, key := range []string{KeySource, keyFile, keyAwayFile, keyModelFile, KeyTagLogo, KeyTagPhoto} {
		at := r.origins[key].Problem
		if unused[key] && key == keyModelFile && b.Manual.ModelFile != "" {
			at.Message = key + " has no effect unless background.preset is manual"
			r.Notices = append(r.Notices, at)
		} else if unused[key] {
			continue
		} else if err := r.Settings.checkFile(key, r.checks); err != nil {
			at.Message = err.Error()
			r.Problems = append(r.Problems, at)
		}
	}
	for _, key := range []string{KeyCardText, KeyTagName, KeyTagSecondLine} {
		if err := r.Settings.checkFile(key, r.checks); err != nil {
			r.Notices = append(r.Notices, r.origins[key].saying("%v", err))
		}
	}
	// The daemon may have another environment than this process, so these are no problems.
	for _, table := range hookTables {
		for _, h := range r.hooks[table] {
			for _, err := range h.Missing() {
				r.Notices = append(r.Notices, h.at.saying("%s: %v", h.Name, err))
			}
		}
	}
}

// checkFile returns an error if a key names files, and none of them can be shown, a model that does not run, or a
// text that no font here can draw.
func (s Settings) checkFile(key string, checks *Checks) error {
	var paths []string
	text := map[string]string{KeyCardText: s.Playback.CardText, KeyTagName: s.NameTag.Name, KeyTagSecondLine: s.NameTag.SecondLine}[key]
	picture := map[string]string{KeyTagLogo: s.NameTag.Logo, KeyTagPhoto: s.NameTag.Photo}[key]
	switch b := s.Background; {
	case key == keyFile:
		paths = b.Files
	case key == keyAwayFile:
		paths = b.AwayFiles
	case picture != "" && (checks == nil || !exists(picture)):
		paths = []string{picture}
	case checks == nil:
	case picture != "":
		if err := checks.Picture(picture); err != nil {
			return refusal("%s: %q cannot be shown: %v", key, picture, err)
		}
	case key == KeySource && checks.IsMediaFile(s.Camera.Source):
		paths = []string{s.Camera.Source}
	case key == keyModelFile && b.Manual.ModelFile != "":
		if err := checks.Model(b.Manual.ModelFile); err != nil {
			return refusal("%s: %v", key, err)
		}
	case text != "":
		if err := checks.CardText(text); err != nil {
			return refusal("%s: %v", key, err)
		}
	}
	var first error
	for _, path := range slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return !Available(path) }) {
		if checks == nil || IsURL(path) || scenes.Is(path) {
			return nil
		} else if err := checks.Media(path); err == nil {
			return nil
		} else if first == nil {
			first = refusal("%s: %q cannot be shown: %v", key, path, err)
		}
	}
	if first == nil && len(paths) > 0 {
		return refusal("%s: there is no file %q", key, paths[0])
	}
	return first
}

// Available reports whether a background is worth trying: a URL, a scene, or a file that exists.
func Available(file string) bool { return IsURL(file) || scenes.Is(file) || exists(file) }
