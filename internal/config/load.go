package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

// maxFile is the limit on the size of the settings file.
const maxFile = 1 << 20

var errTooLarge = errors.New("it is over the limit of 1 MiB for a settings file")

// An Override is a value from the command line, which wins over the file's.
type Override struct{ Flag, Key, Value string }

// A Loader knows where the settings come from.
type Loader struct {
	Path string
	// Required makes a missing file a problem. Otherwise it means the defaults.
	Required  bool
	Overrides []Override
	Checks    *Checks
	// Admin is the administrator's file, which need not exist.
	Admin string
	// StateFolder is where a Store keeps the last good settings, and what it has overwritten in a profile.
	// Without one it keeps neither.
	StateFolder string
	// KeptValues, if set, returns values that a new file gets in place of the defaults, since those would
	// put the user live or delete something.
	KeptValues func() map[string]any

	// profileWinsSource is set once the user has chosen a profile with a source of its own. The flag's
	// source is back when they leave the profile.
	profileWinsSource bool
}

func (l Loader) place() place { return place{l.Path, l.Checks} }

// Load reads and checks the settings.
func (l Loader) Load() Result { return l.parse(l.read()) }

// CheckOverrides reports the problems that no change to the file could fix.
func (l Loader) CheckOverrides() error {
	r := l.base()
	r.Problems = nil
	r.override(l.Overrides)
	return r.Err()
}

// stat is os.Stat, but for a link that leads nowhere its error says so, and is not fs.ErrNotExist.
func stat(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if target, linkErr := os.Readlink(path); linkErr == nil {
			return nil, fmt.Errorf("it is a link to %s, which does not exist", target)
		}
	}
	return info, err
}

func (l Loader) read() ([]byte, error) {
	info, err := stat(l.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if !l.Required {
			return nil, nil
		}
		return nil, errors.New("no such file; `virtualcam config init` writes one")
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a folder, not a settings file")
	}
	file, err := os.Open(l.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFile+1))
	if len(data) > maxFile {
		return nil, errTooLarge
	}
	return data, err
}

// open returns a file's document, without its version, or else notes why there is none.
func (r *Result) open(file string, data []byte, readErr error) (d document, ok bool) {
	text, _ := decode(data)
	d, problem := parseDocument(text)
	if readErr != nil {
		problem = &Problem{Message: readErr.Error()}
	} else if version := d.values["version"]; version != nil && word(version) != fmt.Sprint(Version) {
		problem = &Problem{file, d.lines["version"], "version", fmt.Sprintf(
			"this program reads version %d of the settings, not %s; update Virtual Cam, or write version = %[1]d", Version, show(version))}
	}
	delete(d.values, "version")
	if problem != nil {
		problem.Source = file
		r.Problems = append(r.Problems, *problem)
	}
	return d, problem == nil
}

// sort puts the problems and the notices, from a place in each list, in the order of their lines.
func (r *Result) sort(problems, notices int) {
	for _, list := range [][]Problem{r.Problems[problems:], r.Notices[notices:]} {
		slices.SortStableFunc(list, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	}
}

func (l Loader) parse(data []byte, readErr error) Result {
	r := l.base()
	problems, notices, adminFiles := len(r.Problems), len(r.Notices), r.Settings.Background.Files
	if d, ok := r.open(l.Path, data, readErr); ok {
		r.readProfiles(d, l.Path)
		r.readUnsaved(d, l.Path)
		r.readHooks(d, l.Path)
		r.table(d, l.Path, "", d.values)
	}
	r.gatherHooks()
	r.sort(problems, notices)
	r.plain = r.Settings
	for i, s := range Switches {
		r.plainSaysOn[i] = r.inFile(s.Key) && !s.IsOff(r.plain)
	}
	r.override(l.Overrides)
	r.flagged = r.Settings
	r.applyProfile(l.profileWinsSource)
	r.checkHotKeys()

	if b := &r.Settings.Background; b.UsesFile() && len(b.Files) == 0 {
		b.Files = adminFiles
		if len(b.Files) == 0 && len(r.Problems) == 0 {
			r.Problems = append(r.Problems, r.origins[KeyMode].saying("background.mode is %q, so background.file must name a file", b.Mode))
		}
	}
	return r
}

// Flags returns the arguments that make another run read the same file.
func (l Loader) Flags() []string {
	if !l.Required {
		return nil
	}
	return []string{"--config", l.Path}
}

// Describe names the file, or says that there is none.
func (l Loader) Describe() string {
	if !exists(l.Path) {
		return "the defaults, as there is no " + l.Path
	}
	return l.Path
}
