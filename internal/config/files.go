package config

import (
	"context"
	"image"
	"slices"

	"github.com/virtualcam/virtualcam/internal/media/scenes"
	"github.com/virtualcam/virtualcam/internal/segment/model"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// CheckFiles adds a problem for each file in use that is not there, and for a model that does
// not run. The daemon does without this check, because it waits for files to appear.
func (r *Result) CheckFiles() {
	b := r.Settings.Background
	unused := map[string]bool{keyFile: !b.UsesFile(), keyAwayFile: b.AwayAfter == 0, keyModelFile: b.Preset != PresetManual}
	for _, key := range []string{KeySource, keyFile, keyAwayFile, keyModelFile} {
		at := r.origins[key].Problem
		if unused[key] && key == keyModelFile && b.Manual.ModelFile != "" {
			at.Message = key + " has no effect unless background.preset is manual"
			r.Notices = append(r.Notices, at)
		} else if unused[key] {
			continue
		} else if err := r.Settings.checkFile(key); err != nil {
			at.Message = err.Error()
			r.Problems = append(r.Problems, at)
		}
	}
	if err := r.Settings.checkFile(KeyCardText); err != nil {
		r.Notices = append(r.Notices, r.origins[KeyCardText].saying("%v", err))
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

// checkFile returns an error if a key names files, and none of them is there, a model that does not run, or a
// text that no font here can draw.
func (s Settings) checkFile(key string) error {
	var paths []string
	switch b := s.Background; {
	case key == keyFile:
		paths = b.Files
	case key == keyAwayFile:
		paths = b.AwayFiles
	case key == KeySource && s.Camera.NamesFile():
		paths = []string{s.Camera.Source}
	case key == keyModelFile && b.Manual.ModelFile != "":
		own, err := model.Open(b.Manual.ModelFile, 1, model.Sizes{Picture: image.Pt(640, 360), Thumbnail: image.Pt(288, 160)})
		if err != nil {
			return refusal("%s: %v", key, err)
		}
		own.Close()
	case key == KeyCardText:
		if _, err := card.Message(context.Background(), s.Playback.CardText, image.Pt(32, 18)); err != nil {
			return refusal("%s: %v", key, err)
		}
	}
	if len(paths) == 0 || slices.ContainsFunc(paths, Available) {
		return nil
	}
	return refusal("%s: there is no file %q", key, paths[0])
}

// Available reports whether a background is worth trying: a URL, a scene, or a file that exists.
func Available(file string) bool { return IsURL(file) || scenes.Is(file) || exists(file) }
