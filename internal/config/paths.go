package config

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/virtualcam/virtualcam/internal/sys/files"
)

var (
	explicitPath = regexp.MustCompile(`^(/|\.\.?/|~/|(?i:file://))`)
	urlScheme    = regexp.MustCompile(`^\s*[a-zA-Z][a-zA-Z0-9+.-]*://`)
)

func isFileURL(text string) bool { return strings.HasPrefix(strings.ToLower(text), "file://") }

// IsURL reports whether a value names something on the network.
func IsURL(text string) bool { return urlScheme.MatchString(text) && !isFileURL(text) }

// A place is where a value comes from, with the checks that apply there.
type place struct {
	file   string  // "" for the command line
	checks *Checks // may be nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// onDisk returns the path under which a file exists, if it does. An accented letter is one
// character or two, which look the same; files from a Mac often have the two. A name that is not UTF-8 is found by its spelling.
func onDisk(path string) (string, bool) {
	folder, name := filepath.Split(path)
	for _, form := range []string{path, folder + norm.NFC.String(name), folder + norm.NFD.String(name), norm.NFC.String(path), norm.NFD.String(path)} {
		if exists(form) {
			return form, true
		}
	}
	found := files.Locate(path)
	return found, found != path
}

// Resolve makes a path from the command line absolute, as it would be in a setting.
func Resolve(path string) (string, error) { return place{}.resolve(path) }

// resolve makes a path absolute. If the settings file is a link, a relative path is taken
// from beside the link, unless it exists only beside the link's target.
func (p place) resolve(path string) (string, error) {
	if isFileURL(path) {
		u, err := url.Parse(path)
		if err != nil {
			return "", errNotAllowed
		}
		path = u.Path
	}
	if path == "~" || strings.HasPrefix(path, "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("~ has no meaning here: %w", err)
		}
		path = home + path[1:]
	}
	places := []string{path}
	if p.file != "" && !filepath.IsAbs(path) {
		places[0] = filepath.Join(filepath.Dir(p.file), path)
		if linked, err := filepath.EvalSymlinks(p.file); err == nil {
			places = append(places, filepath.Join(filepath.Dir(linked), path))
		}
	}
	for _, place := range places {
		if found, ok := onDisk(place); ok {
			return filepath.Abs(found)
		}
	}
	return filepath.Abs(places[0])
}
