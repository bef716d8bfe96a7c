package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
)

// ErrTooLarge means that there was more to receive than the limit.
var ErrTooLarge = errors.New("it is over the limit")

const partial = ".adding-"

// Receive writes a new file into a folder, both private to the user, and returns its path. It appears
// whole or not at all, and only if check, which is given a path to it, finds nothing wrong.
func Receive(folder, name string, content io.Reader, limit int64, check func(path string) error) (string, error) {
	file, err := Draft(folder, name)
	if err != nil {
		return "", err
	}
	defer os.Remove(file.Name())
	n, err := io.Copy(file, io.LimitReader(content, limit+1))
	if n > limit {
		err = ErrTooLarge
	} else if err == nil {
		err = file.Sync()
	}
	if err = cause(cmp.Or(err, file.Close())); err == nil && check != nil {
		err = check(file.Name())
	}
	if err != nil {
		return "", err
	}
	return Publish(file.Name(), name)
}

// Draft makes a hidden file with a name's extension, for its caller to Publish or remove. It also
// removes those that a crash has left.
func Draft(folder, name string) (*os.File, error) {
	_, extension := SafeName(name)
	return newDraft(folder, partial, extension)
}

// Publish gives a draft a name in its folder, with a number if another file has that. It returns the path.
func Publish(draft, name string) (string, error) {
	stem, extension := SafeName(name)
	for n, suffix := 2, ""; ; n, suffix = n+1, fmt.Sprintf(" (%d)", n) {
		path := filepath.Join(filepath.Dir(draft), stem+suffix+extension)
		if err := Place(draft, path); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
	}
}

var ordinaryExtension = regexp.MustCompile(`\.[[:alnum:]]{1,8}$`)

// SafeName keeps as much of a name as a file in a folder can have without being hidden.
func SafeName(name string) (stem, extension string) {
	const longest = 200 // bytes
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '/' {
			return '_'
		}
		return r
	}, Readable(name))
	extension = ordinaryExtension.FindString(name)
	stem = strings.TrimLeft(strings.TrimSuffix(name, extension), ". ")
	stem = strings.ToValidUTF8(stem[:min(len(stem), longest)], "")
	if stem == "" {
		stem = "unnamed"
	}
	return stem, extension
}
